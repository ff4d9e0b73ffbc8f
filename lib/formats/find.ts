// Finds the files of a table.

import { type FileInfo, storageFor } from '../storage/storage.ts';
import { UsageError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';
import { EXTENSIONS } from './readers.ts';

const READABLE = Object.values(EXTENSIONS).flat();
const ENDING = new RegExp(`(?:\\.(?:snappy|gz|zstd))?\\.(${READABLE.join('|')})(\\.gz)?$`, 'i');

const nameOf = (path: string): string => /([^\\/]*)[\\/]*$/.exec(path)?.[1] ?? '';
const byPath = (a: FileInfo, b: FileInfo): number => (a.path < b.path ? -1 : 1);
/** Hadoop's convention, which covers _SUCCESS and .crc files; and what we and browsers leave beside data. */
const isData = ({ path }: FileInfo): boolean => !/^[._]|\.(rejects\.jsonl|part|crdownload)$/.test(nameOf(path));

async function listed(folder: string): Promise<FileInfo[]> {
  const storage = await storageFor(folder);
  return (await storage.stat(folder))?.isFolder ? (await storage.list(folder)).sort(byPath) : [];
}

/** Of one file in several forms, such as trips.csv and trips.parquet, keeps one. */
function oneFormEach(files: FileInfo[]): FileInfo[] {
  const rank = ({ path, isFolder }: FileInfo) => {
    const [, extension = '', gzip] = ENDING.exec(path) ?? [];
    const place = READABLE.indexOf(extension.toLowerCase());
    return place < 0 ? (isFolder ? 2 * EXTENSIONS.parquet.length - 0.5 : Infinity) : 2 * place + (gzip ? 1 : 0);
  };
  const best = new Map<string, FileInfo>();
  for (const file of files) {
    const stem = file.path.replace(ENDING, '');
    if (!best.has(stem) || rank(file) < rank(best.get(stem) as FileInfo)) best.set(stem, file);
  }
  return files.filter((file) => best.get(file.path.replace(ENDING, '')) === file);
}

/** A file itself, or all the data files under a folder. */
async function filesIn(found: FileInfo[]): Promise<FileInfo[]> {
  const files: FileInfo[][] = [];
  for (const each of found)
    files.push(each.isFolder ? await filesIn(oneFormEach((await listed(each.path)).filter(isData))) : [each]);
  return files.flat();
}

async function glob(pattern: string): Promise<FileInfo[]> {
  const { default: picomatch } = await import('picomatch');
  const [, root, rest] = /^((?:[^*?[{]*\/)?)(.*)$/s.exec(pattern) ?? [];
  const walk = async (folder: string, [part, ...below]: string[]): Promise<FileInfo[]> => {
    const isDeep = part === '**';
    const matches = picomatch(isDeep ? '*' : part);
    const found = isDeep && below.length > 0 ? [await walk(folder, below)] : [];
    for (const entry of await listed(folder)) {
      if (!isData(entry) || !matches(nameOf(entry.path))) continue;
      found.push(below.length === 0 ? [entry] : await walk(entry.path, isDeep ? [part, ...below] : below));
    }
    return found.flat();
  };
  return walk(root || '.', rest.split('/').filter(Boolean));
}

/** The files that a path, a folder or a glob names, in order. */
export async function findFiles(where: string): Promise<FileInfo[]> {
  const found = await (await storageFor(where)).stat(where);
  const isGlob = !found && /[*?[{]/.test(where);
  const files = await filesIn(found ? [found] : isGlob ? await glob(where) : []);
  if (files.length > 0) return files;
  if (found || isGlob)
    throw new UsageError(found ? `The folder ${where} holds no data files.` : `No file matches ${where}.`);
  const name = nameOf(where);
  const neighbours = await listed(where.slice(0, where.lastIndexOf(name)) || '.');
  throw new UsageError(
    `There is no file or folder "${where}".${suggestion(
      name,
      neighbours.map(({ path }) => nameOf(path)),
    )}`,
  );
}

/** The files in a folder that go by a table's usual name, with any extension that can be read. */
export async function findByUsualName(folder: string, usualName: string): Promise<FileInfo[]> {
  // In `*.txt` the extension is all there is to go by. In `sales.csv` it is only the usual form.
  const stem = usualName.replace(ENDING, '');
  const keepsExtension = /^\*+$/.test(stem) && stem !== usualName;
  const parts = (keepsExtension ? usualName : stem).split('*').map((part) => part.replace(/[^\w]/g, '\\$&'));
  const pattern = new RegExp(`^${parts.join('.*')}$`, 'i');
  const matches = (entry: FileInfo) => {
    const name = nameOf(entry.path);
    if (keepsExtension) return pattern.test(name.replace(/\.gz$/i, ''));
    return ENDING.test(name)
      ? pattern.test(name.replace(ENDING, ''))
      : pattern.test(name) && (entry.isFolder || !name.includes('.') || !stem.endsWith('*'));
  };
  return filesIn(oneFormEach((await listed(folder)).filter((entry) => isData(entry) && matches(entry))));
}
