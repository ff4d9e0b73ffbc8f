import type { RunRequest } from '../../coordinator/request.ts';
import { UsageError } from '../../core/support/errors.ts';
import { formatDuration, plural } from '../../core/support/sizes.ts';
import { TOLERANCE } from '../../tools/verify/compare.ts';
import { answerOf, differences } from '../../tools/verify/differences.ts';
import { Twin, twinFileOf } from '../../tools/verify/twin.ts';
import { textOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { prepareFromFlags } from '../request.ts';
import { print } from '../terminal/process.ts';
import { executeWithProgress } from './run.ts';

function toleranceOf(flags: Flags): number {
  const text = textOf(flags, 'tolerance');
  const tolerance = text === undefined ? TOLERANCE : Number(text || Number.NaN);
  if (tolerance >= 0 && tolerance < 1) return tolerance;
  throw new UsageError(`--tolerance takes a number from 0 to below 1, such as 1e-6, not "${text}".`);
}

async function jobAnswer(request: RunRequest) {
  using result = await executeWithProgress(request);
  return answerOf(result.outputs[0]);
}

export async function verify(flags: Flags): Promise<number> {
  using request = await prepareFromFlags(flags);
  const tolerance = toleranceOf(flags);
  if (request.graph?.outputs[0].name !== undefined)
    throw new UsageError('verify holds one result against one query, and this job has named outputs.');
  // SQLite reads this once, when it starts.
  process.env.SQLITE_TMPDIR = request.settings.tempDir;
  const twin = new Twin(textOf(flags, 'sql') ?? twinFileOf(request.job.source), request.job.definition, request.params);

  const began = performance.now();
  const job = await jobAnswer(request);
  await print(`Millrace  ${plural(job.rows.length, 'row')} in ${formatDuration(performance.now() - began)}\n`);

  const sql = await twin.run(request.inputs, request.settings);
  const times = `${formatDuration(sql.queryMilliseconds)}, after ${formatDuration(sql.loadMilliseconds)} to load the inputs`;
  await print(`SQLite    ${plural(sql.rows.length, 'row')} in ${times}\n`);

  const lines = differences(job, sql, tolerance);
  const manner = job.rows.length === 0 ? 'but both are empty' : job.isOrdered ? 'in order' : 'in any order';
  await print(
    `${[...lines, lines.length > 0 ? 'The job and its SQL differ.' : `The job and its SQL agree, ${manner}.`].join('\n')}\n`,
  );
  return lines.length > 0 ? 1 : 0;
}
