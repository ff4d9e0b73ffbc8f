// Times variants in rounds. They take turns, so a slow spell of the machine falls on all of them alike.
import { Bench } from 'tinybench';
import { DoesNotFitError } from '../../core/support/errors.ts';
import { total } from '../../core/support/total.ts';
import { median } from './statistics.ts';
import type { RunFigures, Timing, Trial } from './trial.ts';

const LEAST_ROUNDS = 3;
const MOST_ROUNDS = 16;

export interface BenchOptions {
  /** An exact number of rounds. Without it, rounds are added until the answer is clear. */
  repeats?: number;
  /** No round is added that would end later than this, counted from the start of the first. */
  mostSeconds: number;
  /** Without `repeats`, the rounds in which every trial runs, whether or not its verdict is needed most. */
  commonRounds?: 2 | 3;
  leavesOutStartUp?: boolean;
  signal: AbortSignal;
  onProgress(round: string, trial: Trial): void;
  /** The clock, in milliseconds. */
  now?: () => number;
}

/**
 * The chance of a false verdict is 5% in all. The looks that may end the rounds early share 2%. The last look gives the
 * verdict, and has the rest, so that a benchmark that runs out of time still makes good use of its few rounds.
 */
export const EARLY_RISK = 0.02 / (MOST_ROUNDS - 2);
export const riskOf = ({ repeats }: BenchOptions): number => (repeats ? 0.05 : 0.03);

/** Too little memory is a fact about a variant. Any other failure is the job's or the input's, and ends the benchmark. */
export function noteProblem(trial: Trial, error: unknown): undefined {
  if (!(error instanceof DoesNotFitError)) throw error;
  trial.problem = error.message.split('\n')[0];
  trial.timing = trial.verdict = trial.comparison = undefined;
}

function timingOf(runs: Timing['runs'], { leavesOutStartUp }: BenchOptions): Timing {
  const compared = runs.map(({ seconds, figures }) => seconds - ((leavesOutStartUp && figures?.startUpSeconds) || 0));
  const { figures } = runs[compared.indexOf(compared.toSorted((a, b) => a - b)[(runs.length - 1) >> 1])];
  return {
    runs,
    rounds: new Map(runs.map(({ round }, i) => [round, compared[i]])),
    median: median(compared),
    figures: figures && { ...figures, cpuSeconds: median(runs.map((run) => run.figures?.cpuSeconds ?? 0)) },
  };
}

/** Has tinybench run and time each trial once. */
async function runRound(round: number, trials: Trial[], options: BenchOptions): Promise<void> {
  const bench = new Bench({ time: 0, iterations: 1, warmup: false, throws: true, now: options.now });
  const figures: (RunFigures | undefined)[] = [];
  for (const [i, trial] of trials.entries()) {
    const task = async () => {
      figures[i] = await trial.run?.().catch((error) => noteProblem(trial, error));
    };
    bench.add(String(i), task, { async: true, beforeEach: () => options.onProgress(`round ${round}`, trial) });
  }
  for (const [i, { result }] of (await bench.run()).entries()) {
    if (result.state !== 'completed' || trials[i].problem) continue;
    const run = { round, seconds: result.latency.mean / 1000, figures: figures[i] };
    trials[i].timing = timingOf([...(trials[i].timing?.runs ?? []), run], options);
  }
}

/** Gives each trial its timing, or its problem. `unclear` gives those that need another round. */
export async function timeInRounds(trials: Trial[], unclear: () => Trial[], options: BenchOptions): Promise<void> {
  const { repeats, mostSeconds, commonRounds = LEAST_ROUNDS } = options;
  const secondsOf = ({ timing }: Trial) => timing?.runs.map(({ seconds }) => seconds) ?? [];
  for (let round = 1; round <= (repeats ?? MOST_ROUNDS); round++) {
    const isExtra = repeats === undefined && round > LEAST_ROUNDS;
    const wanted = round > (repeats ?? commonRounds) ? unclear() : trials;
    const running = trials.filter((trial) => wanted.includes(trial) && !trial.problem);
    const ending = total(trials.flatMap(secondsOf), Number) + total(running.map(secondsOf), median);
    if (running.length === 0 || (isExtra && ending > mostSeconds)) return;
    // Every other round goes backwards, so that no variant always follows the same one.
    await runRound(round, round % 2 ? running : running.reverse(), options);
  }
}
