import { inspect } from 'node:util';
import { DoesNotFitError, InputError, JobError, MillraceError } from '../support/errors.ts';
import type { Failure } from './spec.ts';

export const show = (value: unknown): string =>
  inspect(value, { depth: 3, breakLength: Infinity, compact: true, maxStringLength: 200, maxArrayLength: 10 }).slice(
    0,
    1000,
  );

/** The stack of `site` follows that of `thrown`, for faults found after the job's function has returned. */
export function jobError(thrown: unknown, inHand?: string, site?: Error): JobError {
  const error = thrown instanceof Error ? thrown : undefined;
  const kind = error && !(error instanceof MillraceError) ? `${error.name}: ` : '';
  // Node's fetch says only "fetch failed", and gives the reason as the cause.
  const cause = error?.cause instanceof Error && error.cause.message ? ` (${error.cause.message})` : '';
  const message = error ? kind + error.message + cause : `The job threw ${show(thrown)}`;
  return Object.assign(new JobError(message), { stack: `${error?.stack ?? ''}\n${site?.stack ?? ''}`, inHand });
}

/** Ends a task whose stage is bound to store more than its limit. */
export class CutShort extends Error {}

/** Whether the error only tells the coordinator to plan again, and is no fault of the job's. */
export const isSignal = (error: unknown): boolean => error instanceof CutShort || error instanceof DoesNotFitError;

export const isDiskFull = (error: unknown): boolean =>
  ['ENOSPC', 'EDQUOT', 'EFBIG'].includes((error as Failure)?.code ?? '');

export function toFailure(thrown: unknown): Failure {
  const { name, message, stack, code, path, inHand, join } = (
    thrown instanceof Error ? thrown : jobError(thrown)
  ) as Failure;
  return { name: name === 'Error' && code ? 'SystemError' : name, message, stack, code, path, inHand, join };
}

const FORESEEN: Record<string, typeof MillraceError | undefined> = {
  MillraceError,
  InputError,
  JobError,
  DamagedRunError: MillraceError,
  SystemError: MillraceError,
  DoesNotFitError,
};

/** A failure from another process, as an error again. One that Millrace did not foresee keeps its stack on show. */
export function toError(failure: Failure): Error {
  // Work has started, so it is not a matter of usage any more.
  const name = failure.name === 'UsageError' ? 'MillraceError' : failure.name;
  return Object.assign(new (FORESEEN[name] ?? Error)(), failure, { name });
}
