// Where a result goes. It is checked before any work starts.

import fs from 'node:fs';
import path from 'node:path';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { checkChoice } from '../../core/support/choice.ts';
import { MillraceError, UsageError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import { formatCount } from '../../core/support/sizes.ts';
import type { FindOptions } from '../../io/formats/input/find/find-files.ts';
import { nameOf, placeOf } from '../../io/formats/input/find/names.ts';
import {
  OUTPUT_FORMATS,
  type OutputColumn,
  type OutputFormatName,
  type WriteBytes,
  type WriteOptions,
} from '../../io/formats/output/output-format.ts';
import { formatOfPath } from '../../io/formats/output/writers.ts';
import type { Recovery } from '../../io/storage/commit-recovery.ts';
import { clearUp } from '../../io/storage/commit-turn.ts';
import { notAFolder } from '../../io/storage/folder-writer.ts';
import { isRemote, plainPath, SUCCESS_MARK } from '../../io/storage/storage.ts';
import { folderWriterFor, storageFor } from '../../io/storage/stores.ts';
import type { RunOptions } from '../options/options.ts';
import { layoutClash } from './existing-files.ts';

const NAMES_SHOWN = 3;
const ADD_TO_A_FOLDER = ' To add to a result, write a folder of parts with --append or --replace-partitions.';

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
  /** The folder may exist, and keeps what this run does not replace. */
  adding?: 'append' | 'replace-partitions';
  formulaGuard: boolean;
  /** It is a folder of files, each written by a task. */
  isFolder?: boolean;
  partitionBy?: readonly string[];
  /** The partition columns whose types were guessed, so that another run may spell the same cell differently. */
  guessed?: readonly string[];
  /** The names in the folder before the run looked for its inputs, if it adds to the folder. */
  found?: string[];
  /** What became of the commit of a run that was killed as it wrote the folder. */
  recovery?: Recovery;
  /** The result's columns and their types, from a caller that knows them before the run. */
  columns?: OutputColumn[];
  /** Corrects the types that the values show, for a caller that knows the types of its input. */
  retype?(found: OutputColumn[]): OutputColumn[];
}

type OutputOptions = Pick<
  RunOptions,
  'output' | 'format' | 'overwrite' | 'append' | 'replacePartitions' | 'formulaGuard' | 'partitionBy'
>;

export const pathOf = (given: string | URL): string => plainPath(String(given));

export const isGzip = (file: string): boolean => /\.gz$/i.test(file);

/** Whether `file` is `place` or lies below it, once links are followed. */
export const isInside = (file: string, place: string): boolean =>
  `${placeOf(file)}/`.startsWith(placeOf(place).replace(/\/?$/, '/'));

const endsInSlash = (file: string): boolean => /[\\/]$/.test(file);

/** What is at an output's path. An S3 user may be allowed to write a key without seeing whether it exists. */
async function existingFile(file: string): Promise<FileInfo | undefined> {
  const storage = await storageFor(file);
  return storage.stat(file).catch(async (error) => {
    if (errorCode(error) !== 'AccessDenied' || !storage.checkWritable) throw error;
    return void (await storage.checkWritable(file));
  });
}

/** A local output is drafted in the folder `within`, or in the nearest above it that exists. */
function checkDraftable(file: string, within: string): void {
  let folder = path.resolve(within);
  while (!fs.existsSync(folder)) folder = path.dirname(folder);
  try {
    fs.accessSync(`${folder}${path.sep}`, fs.constants.W_OK);
  } catch {
    throw new UsageError(`Cannot write ${file}: ${folder} is not a folder that you may write to.`);
  }
}

/** Refuses a path that a file could not be committed to. `advice` ends the message for a file that exists. */
export async function checkWritable(file: string, overwrite: boolean, advice = ''): Promise<void> {
  const existing = await existingFile(file);
  if (file === '' || existing?.isFolder || endsInSlash(file))
    throw new UsageError(`--output takes the name of a file, which "${file}" is not. A folder's name ends in a slash.`);
  if (existing && !overwrite) throw new UsageError(`${file} exists. Add --overwrite to replace it.${advice}`);
  if (isRemote(file)) return;
  if (existing && !fs.statSync(file).isFile())
    throw new UsageError(`${file} is not an ordinary file. Leave out --output to print the result.`);
  checkDraftable(file, path.dirname(file));
}

async function folderExistsError(folder: string): Promise<UsageError> {
  const names = (await (await storageFor(folder)).list(folder)).map((entry) => nameOf(entry.path));
  const held = names.filter((name) => name !== SUCCESS_MARK).sort();
  const more = held.length > NAMES_SHOWN ? ` and ${formatCount(held.length - NAMES_SHOWN)} more` : '';
  const contents =
    held.length > 0 ? `all that it holds: ${held.slice(0, NAMES_SHOWN).join(', ')}${more}` : 'the empty folder';
  return new UsageError(
    [
      `${folder} exists. Choose what to do with it:`,
      '  --replace-partitions replaces only the partitions that this run writes.',
      "  --append adds this run's files to those that are there.",
      `  --overwrite removes ${contents}.`,
    ].join('\n'),
  );
}

/** Refuses a path that a folder could not be committed to. */
async function checkFolderWritable(folder: string, { overwrite, adding }: Destination): Promise<void> {
  const existing = await (await storageFor(folder)).stat(folder);
  if (existing?.isFolder === false)
    throw adding
      ? new UsageError(`${folder} is a file, and --${adding} adds to a folder of parts.`)
      : notAFolder(folder);
  if (existing && !overwrite && !adding) throw await folderExistsError(folder);
  await (await folderWriterFor(folder)).checkWritable?.(folder);
  if (isRemote(folder)) return;
  if (existing && overwrite && isInside(process.cwd(), folder))
    throw new MillraceError(`Replacing ${folder} would remove the current folder. Name a folder of its own.`);
  checkDraftable(folder, folder);
}

/** How the search for a run's inputs treats its output. Replacing partitions removes no file until all are read. */
export const findingFor = (to?: Destination): Pick<FindOptions, 'outputs' | 'mayReadOutputs'> => ({
  outputs: [to?.path ?? []].flat(),
  mayReadOutputs: to?.adding === 'replace-partitions',
});

/** Refuses to overwrite any of `code`, which are the local files that the running job is made of. */
export function checkSparesCode(to: Destination | undefined, code: readonly string[]): void {
  const output = to?.overwrite ? to.path : undefined;
  if (output === undefined || isRemote(output) || !fs.existsSync(output)) return;
  const file = code.find((each) => fs.existsSync(each) && isInside(each, output));
  if (file === undefined) return;
  throw new UsageError(`Overwriting ${output} would remove ${file}, which is part of this job. Write somewhere else.`);
}

function addingFrom({ output, overwrite, append, replacePartitions }: OutputOptions): Destination['adding'] {
  if ([overwrite, append, replacePartitions].filter(Boolean).length > 1)
    throw new UsageError('Give only one of --overwrite, --append and --replace-partitions.');
  const adding = append ? 'append' : replacePartitions ? 'replace-partitions' : undefined;
  if (adding && output === undefined) throw new UsageError(`--${adding} needs --output, to name the folder.`);
  return adding;
}

/** Refuses a name that promises a compression which the file would not have. */
export function checkCompression(file: string, written: string[] = []): void {
  const [, extension] =
    /\.(gz|gzip|tgz|z|zst|zstd|bz2|bz|xz|lzma|lz|lz4|lzo|snappy|sz|deflate|br|zip|7z|rar)$/i.exec(file) ?? [];
  if (extension === undefined || written.includes(extension.toLowerCase())) return;
  const advice = written.length > 0 ? 'End the name in .gz, or leave that off' : 'Leave that off';
  throw new UsageError(
    `Millrace cannot write ${file} compressed as .${extension}. ${advice} and compress the file afterwards.`,
  );
}

export function partitionColumns(given: OutputOptions['partitionBy'] = []): string[] {
  const columns = typeof given === 'string' ? [given] : [...given];
  if (columns.some((name, i) => !name || columns.indexOf(name) !== i))
    throw new UsageError('--partition-by takes the names of columns, each once.');
  return columns;
}

/** A result goes into a folder if the path ends in a slash, if it is partitioned or added to, or if the job has several outputs. */
export async function destinationFrom(
  options: OutputOptions,
  printer?: Printer,
  hasNamedOutputs = false,
): Promise<Destination> {
  const { overwrite = false, formulaGuard = true } = options;
  const partitionBy = partitionColumns(options.partitionBy);
  const adding = addingFrom(options);
  if (adding === 'replace-partitions' && partitionBy.length === 0)
    throw new UsageError('--replace-partitions needs --partition-by. To replace a whole folder, use --overwrite.');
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
  const isFolder = endsInSlash(given) || partitionBy.length > 0 || hasNamedOutputs || adding !== undefined;
  const file = isFolder ? given.replace(/(?<=[^\\/])[\\/]+$/, '') : given;
  if (!isFolder) await checkWritable(file, overwrite, ADD_TO_A_FOLDER);
  if (options.format !== 'parquet') checkCompression(file, ['gz']);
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
  const destination = { path: file, format, overwrite, adding, formulaGuard, isFolder, partitionBy };
  if (!isFolder) return destination;
  if (file === '') throw new UsageError('--output needs the name of a folder.');
  const recovery = await clearUp(file);
  await checkFolderWritable(file, destination);
  const found = adding && (await (await folderWriterFor(file)).namesIn(file));
  // The commit checks this too, with the columns. What names alone show is worth knowing before the work.
  const clash = found && !hasNamedOutputs && layoutClash({ ...destination, folder: file }, found);
  if (clash) throw new UsageError(clash);
  return { ...destination, found, recovery };
}
