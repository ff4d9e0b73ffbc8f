// Inputs that a program gives as rows, in place of paths.

import type { Tables } from '../../core/job/job.ts';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { UsageError } from '../../core/support/errors.ts';
import { type GivenRows, writeRows } from '../../io/formats/rows/writer.ts';
import type { Spool } from '../../io/storage/local/spool.ts';
import { abortError } from '../request.ts';

export const isPath = (given: unknown): given is string | URL => typeof given === 'string' || given instanceof URL;

/** Whether an input is given as rows. An empty array is no rows. */
export function isRows(given: unknown): given is GivenRows {
  if (Array.isArray(given)) return given.length === 0 || !isPath(given[0]);
  return typeof given === 'object' && given !== null && (Symbol.asyncIterator in given || Symbol.iterator in given);
}

/** Copies each input's rows to a temporary file. They are taken side by side, as one source may be feeding several. */
export async function copyRows(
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
