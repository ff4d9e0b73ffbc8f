// Times variants in rounds. They take turns, so a slow spell of the machine falls on all of them alike.
import { Bench } from 'tinybench';
import { assert } from '../../core/support/assert.ts';
import { DoesNotFitError } from '../../core/support/errors.ts';
import { plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { MARGIN, statisticsOf } from './statistics.ts';
import { isTimed, type Sample, type Spread, type Timing, type Trial } from './trial.ts';

const LEAST_ROUNDS = 3;
const MOST_ROUNDS = 16;

export interface BenchOptions {
  /** An exact number of rounds. Without it, rounds are added until the answer is clear. */
  repeats?: number;
  signal: AbortSignal;
  onProgress(message: string): void;
}

export interface Contender {
  name: string;
  trial: Trial;
  run(): Promise<Sample>;
}

export interface Experiment {
  contenders: Contender[];
  /** The trials that need another round, going by their timings so far. */
  unclear(): Trial[];
  /** No round is added that would end later than this, counted from the start of the first. */
  mostSeconds: number;
  /** The trials that carry the answer and are still unclear. They come first, and have a time limit of their own. */
  crucial?: { unclear(): Trial[]; mostSeconds: number };
  leavesOutStartUp?: boolean;
}

/** Too little memory is a fact about a variant. Any other failure is the job's or the input's, and ends the benchmark. */
export function noteProblem(trial: Trial, error: unknown): undefined {
  if (!(error instanceof DoesNotFitError)) throw error;
  trial.problem = error.message.split('\n')[0];
  trial.timing = undefined;
}

function spreadOf(seconds: number[]): Spread {
  const { p50, min, max } = statisticsOf(seconds);
  return { median: p50, fastest: min, slowest: max };
}

/** A sample, with the round that it was taken in and the seconds that count. */
type RoundSample = Sample & { round: number; compared: number };

function timingOf(samples: RoundSample[]): Timing {
  const middle = samples.toSorted((a, b) => a.compared - b.compared)[(samples.length - 1) >> 1];
  return {
    ...spreadOf(samples.map(({ compared }) => compared)),
    rounds: new Map(samples.map(({ round, compared }) => [round, compared])),
    whole: spreadOf(samples.map(({ seconds }) => seconds)),
    figures: middle.figures,
  };
}

/** Runs each contender once, as a task of tinybench's. One that does not fit in memory gives no sample. */
async function runRound(round: number, contenders: Contender[], leavesOutStartUp: boolean, options: BenchOptions) {
  const bench = new Bench({ time: 0, iterations: 1, warmup: false, throws: true });
  const samples = new Map<Contender, Sample>();
  for (const [i, contender] of contenders.entries()) {
    const task = async () => {
      options.onProgress(`round ${round}: ${contender.name}`);
      const sample = await contender.run().catch((error) => noteProblem(contender.trial, error));
      if (!sample) return undefined;
      samples.set(contender, sample);
      // A run's own clock stops before its result is checked and its workers are stopped.
      const startUp = leavesOutStartUp ? (sample.figures?.startUpSeconds ?? 0) : 0;
      return { overriddenDuration: 1000 * (sample.seconds - startUp) };
    };
    bench.add(String(i), task, { async: true });
  }
  const tasks = await bench.run();
  return [...samples].map(([contender, sample]): [Contender, RoundSample] => {
    const { result } = tasks[contenders.indexOf(contender)];
    assert(result.state === 'completed', 'tinybench throws unless every task completes');
    return [contender, { ...sample, round, compared: result.latency.mean / 1000 }];
  });
}

/** Gives each contender's trial its timing, or its problem. */
export async function timeInRounds(experiment: Experiment, options: BenchOptions): Promise<void> {
  const { contenders, crucial, leavesOutStartUp = false } = experiment;
  const { repeats } = options;
  const samples = new Map(contenders.map((contender): [Contender, RoundSample[]] => [contender, []]));
  const began = performance.now();

  for (let round = 1; round <= (repeats ?? MOST_ROUNDS); round++) {
    let running = contenders.filter(({ trial }) => trial.problem === undefined);
    if (repeats === undefined && round > LEAST_ROUNDS) {
      const { unclear, mostSeconds } = crucial?.unclear().length ? crucial : experiment;
      const wanted = new Set(unclear());
      running = running.filter(({ trial }) => wanted.has(trial));
      const needed = total(running, ({ trial }) => trial.timing?.whole.median ?? 0);
      if (running.length === 0 || (performance.now() - began) / 1000 + needed > mostSeconds) return;
    }
    // Every other round goes backwards, so that no variant always follows the same one.
    if (round % 2 === 0) running.reverse();
    for (const [contender, sample] of await runRound(round, running, leavesOutStartUp, options)) {
      const own = [...(samples.get(contender) ?? []), sample];
      samples.set(contender, own);
      contender.trial.timing = timingOf(own);
    }
  }
}

/** How the trials were timed and compared, for the reader of a result. */
export function describeRounds(trials: Trial[]): string {
  const counts = trials.filter(isTimed).map(({ timing }) => timing.rounds.size);
  const [fewest, most] = [Math.min(...counts), Math.max(...counts)];
  const rounds =
    fewest === most ? plural(most, 'round') : `${fewest} rounds, and up to ${most} where the answer was not clear`;
  if (most === 1) return 'Each variant was timed once. That shows no noise, so a verdict needs more --repeats.';
  return (
    `The variants took turns for ${rounds}. A time is the median of those rounds. A ratio is taken round by round, and ` +
    `its 95% interval follows it in brackets. Two variants are level if that interval is within ${100 * MARGIN}% of 1.`
  );
}
