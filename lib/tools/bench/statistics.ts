// Decides whether one variant is faster than another. The two are compared round by round, as ratios of their times,
// so a change in the machine's speed between rounds cancels out.
import { total } from '../../core/support/total.ts';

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
  /** Where the true ratio lies. One round gives none. */
  interval?: [low: number, high: number];
}

const mean = (values: number[]): number => total(values, (value) => value) / values.length;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The size that Student's t exceeds with probability `risk`. It bisects formulas 26.7.3–4 of Abramowitz and Stegun. */
export function criticalT(risk: number, degrees: number): number {
  const odd = degrees % 2;
  let angle = Math.PI / 4;
  for (let step = Math.PI / 8; step > 1e-12; step /= 2) {
    let [sum, term] = [0, Math.sin(angle) * Math.cos(angle) ** odd];
    for (let power = odd; power <= degrees - 2; power += 2) {
      sum += term;
      term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
    }
    angle += (odd ? (angle + sum) / (Math.PI / 2) : sum) < 1 - risk ? step : -step;
  }
  return Math.sqrt(degrees) * Math.tan(angle);
}

/** Yuen's t interval on the logarithms of the ratios. `risk` is the chance that it misses the true ratio. */
export function compare(first: Rounds, second: Rounds, risk = 0.05): Comparison {
  const logs = [...first]
    .flatMap(([round, seconds]) => (second.has(round) ? Math.log(seconds / (second.get(round) as number)) : []))
    .sort((a, b) => a - b);
  const trimmed = Math.floor(logs.length / ROUNDS_PER_OUTLIER);
  const kept = logs.slice(trimmed, logs.length - trimmed);
  const [ratio, degrees] = [Math.exp(mean(kept)), kept.length - 1];
  if (degrees === 0) return { outcome: 'unclear', ratio };

  const clamped = logs.map((log) => Math.min(kept[degrees], Math.max(kept[0], log)));
  const squares = total(clamped, (log) => (log - mean(clamped)) ** 2);
  const factor = Math.exp(criticalT(risk, degrees) * Math.sqrt(squares / (kept.length * degrees)));
  const [low, high] = [ratio / factor, ratio * factor];
  const isLevel = high < 1 + MARGIN && low > 1 / (1 + MARGIN);
  const outcome = isLevel ? 'level' : high < 1 ? 'faster' : low > 1 ? 'slower' : 'unclear';
  return { outcome, ratio, interval: [low, high] };
}
