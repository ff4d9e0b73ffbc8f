import type { RunRequest } from '../../coordinator/request.ts';
import { DoesNotFitError, MillraceError } from '../../core/support/errors.ts';
import { formatCount } from '../../core/support/sizes.ts';
import { TOLERANCE } from '../verify/compare.ts';
import { answerOf, differences, type JobAnswer } from '../verify/differences.ts';
import { Twin, twinFileOf } from '../verify/twin.ts';
import { digestOf } from './digest.ts';
import { measure } from './measure.ts';

/** Both answers are held in memory to be compared. */
const MOST_ROWS = 1_000_000;

/**
 * Checks that a job's SQL twin gives the job's answer. `run` then runs the twin, loading the files included, as the
 * job's time includes reading them.
 */
export async function checkedTwin(request: RunRequest): Promise<{ digest: string; run(): Promise<undefined> }> {
  const { job, params, inputs, settings } = request;
  const twin = new Twin(twinFileOf(job.source), job.definition, params);
  const answers: JobAnswer[] = [];
  let digest = '';
  await measure(request, (outputs) => {
    const [output] = outputs;
    if (output.rows > MOST_ROWS)
      throw new DoesNotFitError(
        `Its ${formatCount(output.rows)} rows are too many to check in memory against the job's.`,
      );
    digest = digestOf(outputs);
    answers.push(answerOf(output));
  });
  const lines = differences(answers.pop() as JobAnswer, await twin.run(inputs, settings), TOLERANCE);
  if (lines.length > 0)
    throw new MillraceError(['The job and its SQL differ, so their times cannot be compared.', ...lines].join('\n'));
  return { digest, run: () => twin.run(inputs, settings).then(() => undefined) };
}
