import type { Job } from '../job/job.ts';
import { UsageError } from '../support/errors.ts';

/** `name` is the job file's, as the user gave it. */
export function jobFrom(module: { default: unknown }, argument: unknown, name = 'The file'): Job {
  const exported = module.default as Job & { default?: Job } & ((argument: unknown) => Job);
  const job = argument === undefined ? (exported?.default ?? exported) : exported(argument);
  if (typeof job?.plan === 'function') return job;
  const named = Object.entries(module).find(([, each]) => typeof (each as Job)?.plan === 'function')?.[0];
  const problem = exported === undefined ? 'has no default export' : 'has a default export that is not a job';
  const fix = named
    ? `Add "export default ${named}".`
    : 'A job file must have "export default defineJob({ … })", or assign that to module.exports.';
  throw new UsageError(`${name} ${problem}. ${fix}`);
}
