// Puts encoded parts together into a file, whole or not at all, or prints them.
import { dirname, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { MillraceError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import { isDiskFull } from '../../core/task/failure.ts';
import type {
  OutputColumn,
  Part,
  PartedFormat,
  WriteBytes,
  WriteOptions,
} from '../../io/formats/output/output-format.ts';
import { writeFile } from '../../io/formats/output/whole-file.ts';
import { storageFor } from '../../io/storage/stores.ts';
import { type Destination, isGzip } from './destination.ts';

/** The folder that holds the file that a full disk refused, leaving out Millrace's own drafts and temporary folders. */
export function fullFolderOf(error: unknown): string | undefined {
  const { path, dest: file = path } = error as { path?: string; dest?: string };
  return file && dirname(resolve(file).replace(/((\.millrace-|[\\/]millrace-run-)[^\\/]*).*/, '$1'));
}

/** Explains a store's refusal. An error without a `code` already says what was left, and passes through. */
export function commitError(path: string, error: unknown, signal?: AbortSignal): unknown {
  if (!errorCode(error) || signal?.aborted) return error;
  let cause = (error as Error).message;
  if (errorCode(error) === 'EEXIST') cause = 'it appeared during the run, and there is no --overwrite';
  if (isDiskFull(error)) cause = `the disk that holds ${fullFolderOf(error) ?? path} is full (${cause})`;
  return new MillraceError(`Cannot write ${path}: ${cause.replace(/\.$/, '')}. Whatever was there is untouched.`);
}

/** Writes a file whole or not at all. `write` fills the local file that it is given. */
export async function commitFile(
  file: string,
  overwrite: boolean,
  write: (draft: string) => Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  const writeUnlessAborted = async (draft: string) => {
    await write(draft);
    await setImmediate(undefined, { signal });
  };
  try {
    await (await storageFor(file)).commit(file, overwrite, writeUnlessAborted, signal);
  } catch (error) {
    throw commitError(file, error, signal);
  }
}

export const writeOptionsOf = ({ formulaGuard, printer }: Destination, columns: OutputColumn[]): WriteOptions => ({
  columns,
  formulaGuard,
  terminal: printer?.terminal,
});

export async function commitParts(
  format: PartedFormat,
  parts: Part[],
  options: WriteOptions,
  { path, printer, overwrite }: Destination,
  signal?: AbortSignal,
): Promise<void> {
  const join = (write: WriteBytes) =>
    format.joinParts(
      parts,
      (bytes) => {
        signal?.throwIfAborted();
        return write(bytes);
      },
      options,
    );
  if (path !== undefined) await commitFile(path, overwrite, (draft) => writeFile(draft, isGzip(path), join), signal);
  else if (printer) await join(printer.write);
}
