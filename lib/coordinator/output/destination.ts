// Where a result goes. It is checked before any work starts.
import fs from 'node:fs';
import path from 'node:path';
import {
  OUTPUT_FORMATS,
  type OutputColumn,
  type OutputFormatName,
  type WriteBytes,
  type WriteOptions,
} from '../../formats/output/output-format.ts';
import { formatOfPath } from '../../formats/output/writers.ts';
import { checkChoice } from '../../job/joins.ts';
import { checkReplaceable } from '../../storage/local/folders.ts';
import { isRemote, plainPath } from '../../storage/storage.ts';
import { storageFor } from '../../storage/stores.ts';
import { UsageError } from '../../support/errors.ts';
import type { RunOptions } from '../options/options.ts';

/** The reader of standard output has left, as `head` does. That is no failure. */
export class ReaderGone extends Error {}

/** Takes a result that has no path: standard output. */
export interface Printer {
  /** Throws `ReaderGone` if no more is wanted. */
  write: WriteBytes;
  terminal?: WriteOptions['terminal'];
}

export interface Destination {
  /** A file or a folder. Without one, the printer takes the result. */
  path?: string;
  printer?: Printer;
  format: OutputFormatName;
  overwrite: boolean;
  formulaGuard: boolean;
  /** It is a folder of files, each written by a task. */
  isFolder?: boolean;
  partitionBy?: readonly string[];
  /** The result's columns and their types, from a caller that knows them before the run. */
  columns?: OutputColumn[];
  /** From a caller that knows more than the values show. */
  retype?(found: OutputColumn[]): OutputColumn[];
}

type OutputOptions = Pick<RunOptions, 'output' | 'format' | 'overwrite' | 'formulaGuard' | 'partitionBy'>;

export const pathOf = (given: string | URL): string => plainPath(String(given));

export const isGzip = (file: string): boolean => /\.gz$/i.test(file);

const endsInSlash = (file: string): boolean => /[\\/]$/.test(file);

/** Refuses a path that a result could not be committed to. */
export async function checkWritable(file: string, overwrite: boolean, isFolder = false): Promise<void> {
  const existing = await (await storageFor(file)).stat(file);
  if (file === '' || (!isFolder && (existing?.isFolder || endsInSlash(file))))
    throw new UsageError(`--output takes the name of a file, which "${file}" is not. A folder's name ends in a slash.`);
  if (existing && !overwrite) throw new UsageError(`${file} exists. Add --overwrite to replace it.`);
  if (isRemote(file)) return;
  if (existing && isFolder) checkReplaceable(file);
  else if (existing && !fs.statSync(file).isFile())
    throw new UsageError(`${file} is not an ordinary file. Leave out --output to print the result.`);
  let folder = path.dirname(path.resolve(file));
  while (!fs.existsSync(folder)) folder = path.dirname(folder);
  try {
    fs.accessSync(`${folder}${path.sep}`, fs.constants.W_OK);
  } catch {
    throw new UsageError(`Cannot write ${file}: ${folder} is not a folder that you may write to.`);
  }
}

export function partitionColumns(given: OutputOptions['partitionBy'] = []): string[] {
  const columns = typeof given === 'string' ? [given] : [...given];
  if (columns.some((name, i) => !name || columns.indexOf(name) !== i))
    throw new UsageError('--partition-by takes the names of columns, each once.');
  return columns;
}

/** A result goes into a folder if the path ends in a slash, it is partitioned, or the job has several outputs. */
export async function destinationFrom(
  options: OutputOptions,
  printer?: Printer,
  hasNamedOutputs = false,
): Promise<Destination> {
  const { overwrite = false, formulaGuard = true } = options;
  const partitionBy = partitionColumns(options.partitionBy);
  if (options.format !== undefined) checkChoice('--format', options.format, OUTPUT_FORMATS);
  if (options.output === undefined) {
    const { format = 'table' } = options;
    if (partitionBy.length > 0) throw new UsageError('--partition-by needs --output, to name the folder.');
    if (format === 'sqlite' || (format === 'parquet' && printer?.terminal))
      throw new UsageError(`--format ${format} needs --output.`);
    if (hasNamedOutputs && format !== 'table' && format !== 'json')
      throw new UsageError(
        'The job has several outputs. Name a folder for them with --output, or print table or json.',
      );
    return { printer, format, overwrite, formulaGuard };
  }

  const given = pathOf(options.output);
  const isFolder = endsInSlash(given) || partitionBy.length > 0 || hasNamedOutputs;
  const file = isFolder ? given.replace(/(?<=[^\\/])[\\/]+$/, '') : given;
  await checkWritable(file, overwrite, isFolder);
  const format = options.format ?? formatOfPath(file.replace(/\.gz$/i, '')) ?? (isFolder ? 'csv' : undefined);
  if (!format) {
    throw new UsageError(
      `The name ${file} gives no format. End it in .csv, .tsv, .json, .jsonl, .parquet or .sqlite, or add --format.`,
    );
  }
  if ((format === 'parquet' || format === 'sqlite') && isGzip(file))
    throw new UsageError(`A ${format} file cannot be gzipped.`);
  if (format === 'sqlite' && isFolder)
    throw new UsageError(`${file} would be a folder of files, which cannot be SQLite. Choose another --format.`);
  return { path: file, format, overwrite, formulaGuard, isFolder, partitionBy };
}
