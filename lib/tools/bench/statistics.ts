// Decides whether one variant is faster than another. The two are compared round by round, as ratios of their times,
// so a change in the machine's speed between rounds cancels out.
import { Bench, type Statistics } from 'tinybench';
import { assert } from '../../core/support/assert.ts';

/** Two times are level if they differ by less than this share. */
export const MARGIN = 0.1;
/** One round in this many is set aside at each extreme, so that a freak run cannot hide a clear answer. */
const ROUNDS_PER_OUTLIER = 8;

/** A variant's seconds, by the number of the round. It may have sat out some rounds. */
export type Rounds = ReadonlyMap<number, number>;

export interface Comparison {
  /** Of the first variant. `level` is within the margin, and `unclear` is too noisy to tell. */
  outcome: 'faster' | 'slower' | 'level' | 'unclear';
  /** The first variant's time over the second's. */
  ratio: number;
  /** Where the true ratio lies, with 95% confidence. One round gives none. */
  interval?: [low: number, high: number];
}

/** tinybench gives statistics only of a task, so the values are played back to it as a task's durations. */
export function statisticsOf(values: readonly number[]): Statistics {
  assert(
    values.length > 0 && values.every((value) => value >= 0),
    'tinybench is given durations, none of them negative',
  );
  const bench = new Bench({ time: 0, iterations: values.length, warmup: false, throws: true });
  let next = 0;
  bench.add('values', () => ({ overriddenDuration: values[next++] }), { async: false });
  const [{ result }] = bench.runSync();
  assert(result.state === 'completed' && next === values.length, 'tinybench takes each value once');
  return result.latency;
}

/** The trimmed mean of the values, and its margin of error by Yuen's method. With none trimmed, it is Student's. */
function trimmedMean(values: number[]): { mean: number; error: number } {
  const least = Math.min(...values);
  const sorted = values.map((value) => value - least).sort((a, b) => a - b);
  const trimmed = Math.floor(sorted.length / ROUNDS_PER_OUTLIER);
  const kept = statisticsOf(sorted.slice(trimmed, sorted.length - trimmed));
  const { variance } = statisticsOf(sorted.map((value) => Math.min(kept.max, Math.max(kept.min, value))));
  const standardError = Math.sqrt((variance * (sorted.length - 1)) / (kept.samplesCount * kept.df));
  // We look again after every round, and each look is another chance to be fooled by noise. So the interval of each
  // look is widened from 95% to about 99%, which keeps the chance of a false verdict over all the looks under 5%.
  const widening = 1.35 + 1.5 / kept.df;
  return { mean: least + kept.mean, error: widening * kept.critical * standardError };
}

export function compare(first: Rounds, second: Rounds): Comparison {
  const logRatios = [...first].flatMap(([round, seconds]) => {
    const other = second.get(round);
    return other === undefined ? [] : Math.log(seconds / other);
  });
  if (logRatios.length === 1) return { outcome: 'unclear', ratio: Math.exp(logRatios[0]) };
  const { mean, error } = trimmedMean(logRatios);
  const [low, high] = [Math.exp(mean - error), Math.exp(mean + error)];
  const isLevel = high < 1 + MARGIN && low > 1 / (1 + MARGIN);
  const outcome = isLevel ? 'level' : high < 1 ? 'faster' : low > 1 ? 'slower' : 'unclear';
  return { outcome, ratio: Math.exp(mean), interval: [low, high] };
}
