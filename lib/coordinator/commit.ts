import fs from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import type { Flags } from '../cli/flags.ts';
import { interruption, print } from '../cli/process.ts';
import { choiceOf, textOf } from '../cli/settings.ts';
import {
  OUTPUT_FORMATS,
  type OutputFormatName,
  type PartedFormat,
  type WriteBytes,
  type WriteOptions,
} from '../formats/output-format.ts';
import { writePart } from '../formats/parts.ts';
import { formatOfPath, outputFormat } from '../formats/writers.ts';
import { errorCode, writeFully } from '../storage/local.ts';
import { isRemote, storageFor } from '../storage/storage.ts';
import { MillraceError, UsageError } from '../support/errors.ts';
import { MB, plural } from '../support/sizes.ts';
import type { RunResult } from './coordinator.ts';

export interface Destination {
  /** Standard output when undefined. */
  path?: string;
  format: OutputFormatName;
  overwrite: boolean;
  formulaGuard: boolean;
}

/** Refuses a path that a result could not be committed to. */
export async function checkWritable(file: string, overwrite: boolean): Promise<void> {
  const existing = await (await storageFor(file)).stat(file);
  if (existing?.isFolder || /(^|[\\/])$/.test(file))
    throw new UsageError(`--output takes the name of a file, which "${file}" is not.`);
  if (existing && !overwrite) throw new UsageError(`${file} exists. Add --overwrite to replace it.`);
  if (isRemote(file)) return;
  if (existing && !fs.statSync(file).isFile())
    throw new UsageError(`${file} is not an ordinary file. Leave out --output to print the result.`);
  let folder = path.dirname(path.resolve(file));
  while (!fs.existsSync(folder)) folder = path.dirname(folder);
  try {
    fs.accessSync(`${folder}${path.sep}`, fs.constants.W_OK);
  } catch {
    throw new UsageError(`Cannot write ${file}: ${folder} is not a folder that you may write to.`);
  }
}

export async function destinationOf(flags: Flags, onStdout: OutputFormatName = 'table'): Promise<Destination> {
  const [file, overwrite] = [textOf(flags, 'output'), flags.overwrite === true];
  const format =
    choiceOf(flags, 'format', OUTPUT_FORMATS) ??
    (file === undefined ? onStdout : formatOfPath(file.replace(/\.gz$/i, '')));
  if (file !== undefined) await checkWritable(file, overwrite);
  if (!format)
    throw new UsageError(
      `The name ${file} gives no format. End it in .csv, .json, .jsonl, .parquet or .sqlite, or add --format.`,
    );
  const isBinary = format === 'parquet' || format === 'sqlite';
  if (isBinary && file === undefined && (format === 'sqlite' || process.stdout.isTTY))
    throw new UsageError(`--format ${format} needs --output.`);
  if (isBinary && /\.gz$/i.test(file ?? '')) throw new UsageError(`A ${format} file cannot be gzipped.`);
  return { path: file, format, overwrite, formulaGuard: flags['formula-guard'] !== false };
}

/** The reader of standard output has gone, as `head` does. */
class ReaderGone extends Error {}

async function printAll(write: (to: WriteBytes) => Promise<void>): Promise<void> {
  await write(async (bytes) => {
    if (!(await print(bytes))) throw new ReaderGone();
  });
}

async function writeToFile(draft: string, isGzip: boolean, write: (to: WriteBytes) => Promise<void>): Promise<void> {
  const fd = fs.openSync(draft, 'w');
  try {
    // Gzip members in a row are one gzip file.
    if (isGzip) writeFully(fd, gzipSync(''));
    await write(async (bytes) => {
      writeFully(fd, isGzip ? gzipSync(bytes) : bytes);
      await setImmediate();
    });
  } finally {
    fs.closeSync(fd);
  }
}

/** Writes a file whole or not at all. */
export async function commitFile(
  file: string,
  overwrite: boolean,
  write: (draft: string) => Promise<void>,
): Promise<void> {
  try {
    await (await storageFor(file)).commit(file, overwrite, async (draft) => {
      await write(draft);
      await setImmediate(undefined, { signal: interruption });
    });
  } catch (error) {
    if (!errorCode(error) || interruption.aborted) throw error;
    const cause =
      errorCode(error) === 'EEXIST'
        ? 'it appeared during the run, and there is no --overwrite'
        : (error as Error).message;
    throw new MillraceError(`Cannot write ${file}: ${cause}. Whatever was there is untouched.`);
  }
}

async function encode(result: RunResult, name: OutputFormatName, format: PartedFormat, options: WriteOptions) {
  if (result.encodeParts && result.bytes > MB) return result.encodeParts(name, options);
  return [await writePart(format, result.blocks, path.join(result.folder, 'result.part'), options)];
}

/** Returns what the user should be told, or undefined if the reader left early. `onReady` is called before the first byte. */
export async function writeResult(
  result: RunResult,
  to: Destination,
  onReady: () => void,
): Promise<string[] | undefined> {
  const format = await outputFormat(to.format);
  const options = { columns: result.columns, formulaGuard: to.formulaGuard, tableName: 'result' };
  if ('writeFile' in format) {
    await commitFile(to.path as string, to.overwrite, (draft) => format.writeFile(result.blocks, draft, options));
    return [];
  }
  const parts = await encode(result, to.format, format, options);
  const write = (bytes: WriteBytes) => format.joinParts(parts, bytes, options);
  onReady();
  try {
    const file = to.path;
    await (file === undefined
      ? printAll(write)
      : commitFile(file, to.overwrite, (draft) => writeToFile(draft, /\.gz$/i.test(file), write)));
  } catch (error) {
    if (error instanceof ReaderGone) return undefined;
    throw error;
  }
  const guarded =
    parts.reduce((total, { guardedCells }) => total + guardedCells, 0) + (format.guardedHeaders?.(options) ?? 0);
  if (guarded === 0) return [];
  return [
    `Guarded ${plural(guarded, 'cell')} that a spreadsheet would run as a formula, with a leading '. --no-formula-guard turns that off.`,
  ];
}
