import { inspect } from 'node:util';
import { MillraceError } from '../support/errors.ts';
import type { Failure } from './spec.ts';

export const show = (value: unknown): string =>
  inspect(value, { depth: 3, breakLength: Infinity, compact: true, maxStringLength: 200, maxArrayLength: 10 }).slice(
    0,
    1000,
  );

/** A job's own code threw, or emitted something that it may not. */
export class JobError extends MillraceError {
  override name = 'JobError';
  readonly inHand?: string;

  /** The stack of `site` follows that of `thrown`, for faults found after the job's function has returned. */
  constructor(thrown: unknown, inHand?: string, site?: Error) {
    const error = thrown instanceof Error ? thrown : undefined;
    const kind = error && !(error instanceof MillraceError) ? `${error.name}: ` : '';
    super(error ? kind + error.message : `The job threw ${show(thrown)}`);
    this.stack = `${error?.stack ?? ''}\n${site?.stack ?? ''}`;
    this.inHand = inHand;
  }
}

export const isDiskFull = (error: unknown): boolean =>
  ['ENOSPC', 'EDQUOT', 'EFBIG'].includes((error as Failure)?.code ?? '');

export function toFailure(thrown: unknown): Failure {
  const { name, message, stack, code, path, inHand } = (
    thrown instanceof Error ? thrown : new JobError(thrown)
  ) as Failure;
  return { name: name === 'Error' && code ? 'SystemError' : name, message, stack, code, path, inHand };
}

/** A failure from another process, as an error again. One that Millrace did not foresee keeps its stack on show. */
export function toError(failure: Failure): Error {
  const isForeseen = /^(Millrace|Usage|Input|Job|DamagedRun|System)Error$/.test(failure.name);
  return Object.assign(isForeseen ? new MillraceError() : new Error(), failure);
}
