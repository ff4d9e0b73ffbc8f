import { MillraceError } from './errors.ts';

/** Returns what a job's test of a row gave. A promise always counts as true, so that stops the job. */
export function checkNotPromised<Result>(result: Result, method: string): Result {
  if (typeof result !== 'object' || typeof (result as PromiseLike<unknown> | null)?.then !== 'function') return result;
  throw new MillraceError(
    `The function given to ${method} returned a promise, which always counts as true. ` +
      `Add the answer to the row with selectAsync, and then test it in ${method}.`,
  );
}
