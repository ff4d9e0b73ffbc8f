// What a compiled job file gets when it imports 'millrace': the public API, except that it cannot run a job.
// A job's file is loaded to run it, so one that ran itself would never stop.
import { UsageError } from './support/errors.ts';

export * from './index.ts';

export function stream(): never {
  throw new UsageError('A job file cannot run a job, as every worker loads it. Call run from a file of its own.');
}

export const run = async (): Promise<never> => stream();
