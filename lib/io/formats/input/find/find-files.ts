// Finds the files of a table.
import os from 'node:os';
import path from 'node:path';
import type { FileInfo, InputFile } from '../../../../core/plan/input-format.ts';
import { InputError, UsageError } from '../../../../core/support/errors.ts';
import { formatCount } from '../../../../core/support/sizes.ts';
import { suggestion } from '../../../../core/support/suggest.ts';
import { checkUnmarkedAbove } from '../../../storage/commit-mark.ts';
import { isPipe, Spool } from '../../../storage/local/spool.ts';
import { isRemote, plainPath } from '../../../storage/storage.ts';
import { foreignByName } from '../foreign-files.ts';
import { withFolderColumns } from '../partition-folders.ts';
import { EXTENSIONS, isSqlite } from '../readers.ts';
import { doubtfulTableOf } from './lake-tables.ts';
import { goesBy, isNamedExactly, nameOf, placeOf } from './names.ts';
import { Search, statOf } from './search.ts';

export interface FindOptions {
  warn?: (message: string) => void;
  /** Takes the copies of pipes. */
  spool?: Spool;
  /** What the run will write. A folder or a glob leaves these out. */
  outputs?: readonly string[];
  /** A path that names an output, or leads into one, is read instead of refused. */
  mayReadOutputs?: boolean;
  /** The input's name, which chooses among the tables of a SQLite file. */
  name?: string;
}

const MOST_REPORTED = 50;

function reportPassedOver({ passedOver }: Search, { warn }: FindOptions): void {
  const all = [...passedOver].sort();
  for (const [where, reason] of all.slice(0, MOST_REPORTED)) warn?.(`Passed over ${where}: ${reason}.`);
  if (all.length > MOST_REPORTED)
    warn?.(`Passed over ${formatCount(all.length - MOST_REPORTED)} more in the same way.`);
}

/** Refuses the files of a lake table that may hold deleted rows. One that is named outright gets a warning. */
async function checkLive(files: FileInfo[], given: string, search: Search, { warn }: FindOptions): Promise<void> {
  const table = await doubtfulTableOf(files, search);
  if (!table) return;
  const danger = `${table.folder} is ${table.kind} table, whose files may hold deleted or replaced rows`;
  if (files[0].path === given) return warn?.(`${danger}. A file of it that is named outright is read as it stands.`);
  throw new InputError(
    `Cannot read ${given}: ${danger}. Export its rows to plain Parquet with a tool that reads its log.`,
  );
}

/** A partition or a part may belong to a folder that a run is still writing. A commit may also have begun during the search. */
async function checkCommitted([first]: FileInfo[], root: string): Promise<void> {
  if (first.path !== root) await checkUnmarkedAbove(`${placeOf(root)}/`);
  else if (nameOf(root).startsWith('part-')) await checkUnmarkedAbove(placeOf(root));
}

/** Replacing a folder removes all that it holds. Any one of an input's files may be a link into it. */
function checkOutside(given: string, files: FileInfo[], { outputs = [] }: FindOptions): void {
  for (const output of outputs) {
    const inside = `${placeOf(output)}/`;
    const found = [given, ...files.map(({ path }) => path)].find((each) => placeOf(each).startsWith(inside));
    if (found) throw new UsageError(`The input ${found} lies inside the output ${output}. Write somewhere else.`);
  }
}

/** Copies what cannot be read where it is, and settles which table of a database is meant. */
async function prepared(files: InputFile[], options: FindOptions): Promise<InputFile[]> {
  const { spool = new Spool(os.tmpdir()), name } = options;
  const prepare = async (found: InputFile) => {
    const file = isPipe(found.path) ? { ...found, ...(await spool.pipe(found.path)) } : found;
    const mayBeDatabase = files.length === 1 || EXTENSIONS.sqlite.includes(path.extname(file.path).slice(1));
    if (mayBeDatabase && (await isSqlite(file)))
      return (await import('../../sqlite/tables.ts')).withTable(file, name, spool);
    if (file.table !== undefined)
      throw new UsageError(`${file.path} is no SQLite file, so "#${file.table}" names nothing.`);
    return file;
  };
  // Pipes are read side by side, as one writer may be feeding them all.
  return Promise.all(files.map(prepare));
}

/** `root` is the folder that the search set out from. */
async function finish(found: FileInfo[], given: string, root: string, search: Search, options: FindOptions) {
  const files = await search.filesIn(found);
  if (files.length > 0) {
    if (!options.mayReadOutputs) checkOutside(given, files, options);
    await Promise.all([checkLive(files, given, search, options), checkCommitted(files, root)]);
  }
  reportPassedOver(search, options);
  return prepared(withFolderColumns(files, root), options);
}

async function nothingAt(where: string): Promise<UsageError> {
  const name = nameOf(where);
  const neighbours = await new Search([]).entriesAt(where.slice(0, where.lastIndexOf(name)) || '.').catch(() => []);
  const names = neighbours.flatMap((entry) => (entry.fault ? [] : nameOf(entry.path)));
  return new UsageError(`There is no file or folder "${where}".${suggestion(name, names)}`);
}

/** On Windows a backslash separates folders, and elsewhere it escapes a wildcard. */
const withSlashes = (pattern: string): string =>
  path.sep === '\\' && !isRemote(pattern) ? pattern.replaceAll('\\', '/') : pattern;

/** The folder before the first wildcard, the names of the folders after it, and the last name. */
function partsOfGlob(pattern: string, wildcards: RegExp) {
  const at = pattern.search(wildcards);
  const root = pattern.slice(0, pattern.lastIndexOf('/', at < 0 ? undefined : at) + 1);
  const folders = pattern.slice(root.length).split('/').filter(Boolean);
  return { root, last: folders.pop() ?? '*', folders };
}

const byFolders = (a: FileInfo, b: FileInfo): number =>
  withSlashes(a.path).replaceAll('/', '\0') < withSlashes(b.path).replaceAll('/', '\0') ? -1 : 1;

/** The files that a path, a folder, a glob, a pipe or `FILE#TABLE` names, in order. */
export async function findFiles(given: string, options: FindOptions = {}): Promise<InputFile[]> {
  const where = plainPath(given);
  const entryAt = async (name: string) =>
    isPipe(name) ? { path: name, size: 0, modified: 0, isFolder: false } : statOf(name);
  const search = new Search(options.outputs ?? []);
  const found = await entryAt(where);
  if (found) {
    const files = await finish([found], where, where, search, options);
    if (files.length === 0) throw new UsageError(`The folder ${where} holds no data files.`);
    return files;
  }
  const [, database, table] = /^(.+?)#([^/]*)$/s.exec(where) ?? [];
  const holder = database ? await entryAt(database) : undefined;
  if (holder?.isFolder === false) return prepared([{ ...holder, table }], options);
  if (!/[*?[{]/.test(where)) throw await nothingAt(where);

  const { root, folders, last } = partsOfGlob(withSlashes(where), /[*?[{]/);
  const matches = await search.matchesIn(await search.foldersMatching(root || '.', folders), last);
  const files = await finish(matches.sort(byFolders), where, root, search, options);
  if (files.length === 0) throw new UsageError(`No file matches ${where}.`);
  return files;
}

/** Says why a file such as sales.xlsx does not serve for a table that goes by "sales". */
function noteForeign(entries: FileInfo[], usualName: string, { passedOver }: Search): void {
  const goesByName = goesBy(usualName);
  for (const entry of entries) {
    const foreign = foreignByName(entry.path);
    if (foreign && goesByName({ ...entry, path: entry.path.replace(/(\.tar)?\.\w+$/, '') }))
      passedOver.set(entry.path, `it ${foreign.slice(0, -1)}`);
  }
}

/** The files in or below a folder that go by a table's usual name, with any extension that can be read. */
export async function findByUsualName(folder: string, usualName: string, options: FindOptions = {}) {
  const pattern = withSlashes(plainPath(usualName)).replace(/\/$/, '');
  const { root: below, folders, last } = partsOfGlob(pattern, /\*/);
  const isAbsolute = isRemote(below) || path.isAbsolute(below);
  const root = isAbsolute ? below : `${plainPath(folder).replace(/\/?$/, '/')}${below}`;
  const search = new Search(options.outputs ?? []);
  const entries = await search.entriesInAll(await search.foldersMatching(root, folders));
  const isExact = isNamedExactly(last);
  const isOneName = !pattern.includes('*');
  const matches = entries.filter(isOneName && entries.some(isExact) ? isExact : goesBy(last));
  if (matches.length === 0) noteForeign(entries, last, search);
  // A job may replace the one file that it reads, if no wildcard led to it.
  const isOutright = isOneName && matches.length === 1 && !matches[0].fault && search.isOutput(matches[0]);
  const found = isOutright
    ? matches
    : search.oneVariantEach(search.usable(matches), isExact, isOneName ? last : undefined);
  return finish(found, root.replace(/^\.\//, '') + [...folders, last].join('/'), root, search, options);
}
