import path from 'node:path';
import type { RunRequest } from '../coordinator/lifecycle.ts';
import { type LoadedJob, loadJob } from '../coordinator/load-job.ts';
import { findByUsualName, findFiles } from '../formats/find.ts';
import { checkName, paramValues } from '../job/job.ts';
import type { TableSchema } from '../job/table.ts';
import { type FileInfo, storageFor } from '../storage/storage.ts';
import { UsageError } from '../support/errors.ts';
import type { Flags } from './flags.ts';
import { say } from './process.ts';
import { pairsOf, settingsOf, textOf } from './settings.ts';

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

/** Each input's files: those named by --input, else those of the usual name in --data, else beside a user's job. */
async function findInputs({ definition, isBundled, source }: LoadedJob, flags: Flags): Promise<RunRequest['inputs']> {
  const [named, data] = [pairsOf(flags, 'input', 'PATH'), textOf(flags, 'data')];
  for (const [name] of named) checkName('input', name, Object.keys(definition.inputs));
  if (data !== undefined) await checkFolder(data);
  const nearby = isBundled ? [] : [...new Set([path.relative('.', path.dirname(source)) || '.', '.'])];
  const folders = data === undefined ? nearby : [data];

  const inputs: RunRequest['inputs'] = {};
  for (const [name, { schema }] of Object.entries(definition.inputs)) {
    let files: FileInfo[] = [];
    for (const [, where] of named.filter(([each]) => each === name)) files = files.concat(await findFiles(where));
    for (const folder of folders) if (files.length === 0) files = await findByUsualName(folder, schema.file ?? name);
    inputs[name] = files;
  }

  const tables = Object.entries(definition.inputs);
  const hasNothing = data === undefined && Object.values(inputs).every((files) => files.length === 0);
  if (hasNothing && tables.every(([, { schema }]) => schema.dataset)) {
    const { sampleFolder } = await import('./sample-data.ts');
    say('No --data or --input was given, so this uses a small set of generated data. None of its figures are real.');
    for (const [name, { schema }] of tables) {
      inputs[name] = await findByUsualName(await sampleFolder(schema.dataset as string), schema.file ?? name);
    }
  }
  for (const [name, { schema }] of tables) if (inputs[name].length === 0) throw missingInput(name, schema, folders);
  return inputs;
}

/** The job that the flags name, with its inputs, parameters and settings, all checked. */
export async function requestOf(flags: Flags): Promise<Omit<RunRequest, 'publish'>> {
  const settings = settingsOf(flags);
  const params = Object.fromEntries(pairsOf(flags, 'param'));
  const job = await loadJob(flags.job as string, settings.tempDir);
  paramValues(job.definition, params);
  return { job, params, settings, inputs: await findInputs(job, flags) };
}
