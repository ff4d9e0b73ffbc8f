import path from 'node:path';
import { findByUsualName, findFiles } from '../formats/find.ts';
import { checkName } from '../job/job.ts';
import type { TableSchema } from '../job/table.ts';
import { type FileInfo, storageFor } from '../storage/storage.ts';
import { InputError, UsageError } from '../support/errors.ts';
import { pathOf } from './destination.ts';
import type { LoadedJob } from './load-job.ts';
import type { RunOptions } from './options.ts';

export interface Finding {
  warn(message: string): void;
  /** Gives a folder of generated data, for a bundled data set that was given no files. Without it that is an error. */
  sampleFolder?(dataset: string): Promise<string>;
}

function missingInput(name: string, { file = name, source, dataset }: TableSchema, folders: string[]): UsageError {
  const where = folders.length > 0 ? ` in ${folders.join(' or ')}` : '';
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

/** Each input's files: those named in `inputs`, else those of the usual name in `data`, else beside a user's job. */
export async function findInputs(
  { definition, isBundled, source }: LoadedJob,
  options: RunOptions,
  { sampleFolder }: Finding,
): Promise<Record<string, FileInfo[]>> {
  const named = new Map(Object.entries(options.inputs ?? {}));
  const data = options.data === undefined ? undefined : pathOf(options.data);
  for (const name of named.keys()) checkName('input', name, Object.keys(definition.inputs));
  if (data !== undefined) await checkFolder(data);
  const nearby = isBundled ? [] : [...new Set([path.relative('.', path.dirname(source)) || '.', '.'])];
  const folders = data === undefined ? nearby : [data];

  const inputs: Record<string, FileInfo[]> = {};
  const tables = Object.entries(definition.inputs);
  for (const [name, { schema }] of tables) {
    let files: FileInfo[] = [];
    if (named.has(name) && [named.get(name) ?? []].flat().length === 0) throw missingInput(name, schema, []);
    for (const where of [named.get(name) ?? []].flat()) files = files.concat(await findFiles(pathOf(where)));
    for (const folder of folders) if (files.length === 0) files = await findByUsualName(folder, schema.file ?? name);
    inputs[name] = files;
  }

  const hasNothing = data === undefined && Object.values(inputs).every((files) => files.length === 0);
  if (sampleFolder && hasNothing && tables.every(([, { schema }]) => schema.dataset)) {
    for (const [name, { schema }] of tables)
      inputs[name] = await findByUsualName(await sampleFolder(schema.dataset as string), schema.file ?? name);
  }
  for (const [name, { schema }] of tables) if (inputs[name].length === 0) throw missingInput(name, schema, folders);
  return inputs;
}

export async function checkUnchanged(files: FileInfo[]): Promise<void> {
  for (const file of files) {
    const now = await (await storageFor(file.path)).stat(file.path);
    if (now?.size === file.size && now.modified === file.modified) continue;
    throw new InputError(
      `${file.path} ${now ? 'changed' : 'was removed'} during the run. Run the job again once it is at rest.`,
    );
  }
}
