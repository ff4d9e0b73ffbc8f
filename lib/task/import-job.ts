import { pathToFileURL } from 'node:url';
import type { Job } from '../job/job.ts';
import { UsageError } from '../support/errors.ts';
import type { JobModule } from './spec.ts';

export async function importJob({ path, argument }: JobModule): Promise<Job> {
  return jobFrom(await import(pathToFileURL(path).href), argument);
}

export function jobFrom(module: { default: unknown }, argument: unknown): Job {
  const exported = module.default as Job & { default?: Job } & ((argument: unknown) => Job);
  const job = argument === undefined ? (exported?.default ?? exported) : exported(argument);
  if (typeof job?.plan === 'function') return job;
  throw new UsageError('A job file must have "export default defineJob({ … })", or assign that to module.exports.');
}
