// Checks the names and the values that a run was given against those that its job declares.
import type { Job } from '../job/job.ts';
import { UsageError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';

/** Refuses a name that is not among a job's inputs, parameters or joins. */
export function checkName(kind: string, name: string, known: readonly string[]): void {
  if (known.includes(name)) return;
  const has = known.length === 0 ? 'It has none.' : `It has: ${known.join(', ')}.`;
  throw new UsageError(`The job has no ${kind} "${name}".${suggestion(name, known)} ${has}`);
}

/** Every parameter's value, from the text given for it or else its default. */
export function paramValues(job: Job, given: Record<string, string>): Record<string, unknown> {
  const params = job.params ?? {};
  for (const name of Object.keys(given)) checkName('parameter', name, Object.keys(params));
  const values = Object.entries(params).map(([name, each]) => {
    const text = Object.hasOwn(given, name) ? given[name] : each.default;
    const value = each.parse(text);
    if (value === undefined) throw new UsageError(`Parameter "${name}" takes ${each.expects}, not "${text}".`);
    return [name, value];
  });
  return Object.fromEntries(values);
}
