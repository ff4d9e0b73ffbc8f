import type { RunRequest } from '../../coordinator/request.ts';
import { MillraceError } from '../../support/errors.ts';
import { TOLERANCE } from '../verify/compare.ts';
import { answerOf, differences, type JobAnswer } from '../verify/differences.ts';
import { Twin, twinFileOf } from '../verify/twin.ts';
import { type Contender, sampleOf } from './measure.ts';

/** A job's twin, once it has given the job's answer. Its time includes loading the files, as the job's does. */
export async function twinContender(request: RunRequest): Promise<Omit<Contender, 'name'>> {
  const { job, params, inputs, settings } = request;
  const twin = new Twin(twinFileOf(job.source), job.definition, params);
  const answers: JobAnswer[] = [];
  await sampleOf(request, ([output]) => answers.push(answerOf(output)));
  const run = async () => {
    const result = await twin.run(inputs, settings);
    const lines = differences(answers[0], result, TOLERANCE);
    if (lines.length > 0)
      throw new MillraceError(['The job and its SQL differ, so their times cannot be compared.', ...lines].join('\n'));
    return { seconds: (result.loadMilliseconds + result.queryMilliseconds) / 1000 };
  };
  return { run, warmUp: await run() };
}
