import path from 'node:path';
import type { Tables } from '../../core/job/job.ts';
import type { TableSchema } from '../../core/job/table.ts';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { checkName } from '../../core/plan/params.ts';
import { UsageError } from '../../core/support/errors.ts';
import { type FindOptions, findByUsualName, findFiles } from '../../io/formats/input/find/find-files.ts';
import { type GivenRows, writeRows } from '../../io/formats/rows/writer.ts';
import type { Spool } from '../../io/storage/local/spool.ts';
import { storageFor } from '../../io/storage/stores.ts';
import type { RunOptions } from '../options/options.ts';
import { pathOf } from '../output/destination.ts';
import { abortError, type RunRequest } from '../request.ts';
import type { LoadedJob } from './load-job.ts';

export interface Finding extends FindOptions {
  /** Gives a folder of generated data, for a bundled data set that was given no files. Without it that is an error. */
  sampleFolder?(dataset: string): Promise<string>;
}

function missingInput(name: string, { file = name, source, dataset }: TableSchema, folders: string[]): UsageError {
  const where =
    folders.length > 0 ? ` in ${folders.map((each) => (each === '.' ? 'the current folder' : each)).join(' or ')}` : '';
  const lines = [
    `No file for the input "${name}": ${where ? 'looked for' : 'it is usually'} "${file}"${where}.`,
    `  Name one with --input ${name}=PATH, or its folder with --data DIR.`,
    source && `  It comes from ${source}.`,
    dataset && `  To generate a stand-in: millrace data generate ${dataset} DIR --scale 0.1`,
  ];
  return new UsageError(lines.filter(Boolean).join('\n'));
}

async function checkFolder(data: string): Promise<void> {
  const found = await (await storageFor(data)).stat(data);
  if (!found) await findFiles(data); // Says what is there instead.
  if (!found?.isFolder)
    throw new UsageError(`--data takes a folder, which ${data} is not. For a file, use --input NAME=PATH.`);
}

const isPath = (given: unknown): given is string | URL => typeof given === 'string' || given instanceof URL;

/** Whether an input is given as rows. An empty array is no rows. */
function isRows(given: unknown): given is GivenRows {
  if (Array.isArray(given)) return given.length === 0 || !isPath(given[0]);
  return typeof given === 'object' && given !== null && (Symbol.asyncIterator in given || Symbol.iterator in given);
}

/** Copies each input's rows to a temporary file. They are taken side by side, as one source may be feeding several. */
async function copyRows(
  inputs: { name: string; rows: GivenRows }[],
  tables: Tables,
  spool: Spool,
  signal?: AbortSignal,
): Promise<Record<string, FileInfo[]>> {
  for (const { name, rows } of inputs) {
    const [first] = inputs.filter((other) => other.rows === rows);
    if (first.name !== name && !Array.isArray(rows))
      throw new UsageError(
        `Inputs "${first.name}" and "${name}" are one iterable, which may give its rows only once. Pass an array.`,
      );
  }
  if (signal?.aborted) throw abortError(signal);
  const ended = new AbortController();
  // An iterable may wait for ever, so an abort does not wait for its next row.
  const aborted = new Promise<never>((_, reject) =>
    signal?.addEventListener('abort', () => reject(abortError(signal)), { signal: ended.signal }),
  );
  const copies = inputs.map(async ({ name, rows }) => {
    const file = await writeRows({ name, table: tables[name].schema, rows }, spool.newPath(), ended.signal);
    return [name, [file]];
  });
  try {
    return Object.fromEntries(await Promise.race([Promise.all(copies), aborted]));
  } finally {
    ended.abort();
  }
}

function pathsIn(name: string, given: unknown = []): string[] {
  const paths = [given ?? []].flat();
  if (paths.every(isPath)) return paths.map(pathOf);
  throw new UsageError(`Input "${name}" takes a path, an array of paths, or an array or async iterable of rows.`);
}

/**
 * Each input's files: those named in `inputs`, else those of the usual name in `data`, else beside a user's job.
 * Rows that a program gives are copied to a file, once the other inputs have been found.
 */
export async function findInputs(
  { definition, isBundled, source }: LoadedJob,
  options: RunOptions,
  { sampleFolder, ...finding }: Finding & { spool: Spool },
): Promise<Pick<RunRequest, 'inputs' | 'isOnSample'>> {
  const named = new Map(Object.entries(options.inputs ?? {}));
  const data = options.data === undefined ? undefined : pathOf(options.data);
  for (const name of named.keys()) checkName('input', name, Object.keys(definition.inputs));
  if (data !== undefined) await checkFolder(data);
  const nearby = isBundled ? [] : [...new Set([path.relative('.', path.dirname(source)) || '.', '.'])];
  const folders = data === undefined ? nearby : [data];

  const givenRows = [...named].flatMap(([name, rows]) => (isRows(rows) ? { name, rows } : []));
  const tables = Object.entries(definition.inputs).filter(([name]) => !isRows(named.get(name)));
  const find = async ([name, { schema }]: (typeof tables)[number]): Promise<[string, FileInfo[]]> => {
    const given = pathsIn(name, named.get(name));
    if (named.has(name) && given.length === 0) throw missingInput(name, schema, []);
    const how = { ...finding, name };
    let files = (await Promise.all(given.map((where) => findFiles(where, how)))).flat();
    for (const folder of folders)
      if (files.length === 0) files = await findByUsualName(folder, schema.file ?? name, how);
    return [name, files];
  };
  // Side by side, as one writer may be feeding several pipes.
  const inputs = Object.fromEntries(await Promise.all(tables.map(find)));

  const hasNothing =
    data === undefined && named.size === 0 && Object.values(inputs).every((files) => files.length === 0);
  const isOnSample = sampleFolder && hasNothing && tables.every(([, { schema }]) => schema.dataset);
  if (isOnSample) {
    for (const [name, { schema }] of tables)
      inputs[name] = await findByUsualName(await sampleFolder(schema.dataset as string), schema.file ?? name);
  }
  for (const [name, { schema }] of tables) if (inputs[name].length === 0) throw missingInput(name, schema, folders);
  const copied = await copyRows(givenRows, definition.inputs, finding.spool, options.signal);
  return { inputs: { ...inputs, ...copied }, isOnSample };
}
