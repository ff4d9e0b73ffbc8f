import { compareKeys, hashKey, type Key } from '../job/keys.ts';

/** Which reducer gets a key. */
export type Partitioner = (key: Key) => number;

export const byHash =
  (partitions: number): Partitioner =>
  (key) =>
    (hashKey(key) >>> 1) % partitions;

/** Partition i + 1 starts at `boundaries[i]`. */
export const byRange =
  (boundaries: readonly Key[]): Partitioner =>
  (key) => {
    let [low, high] = [0, boundaries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (compareKeys(key, boundaries[middle]) < 0) high = middle;
      else low = middle + 1;
    }
    return low;
  };

/** Keys taken at even steps from a task's output. */
export interface KeySample {
  keys: Key[];
  /** How many records each one stands for. */
  step: number;
}

/** Boundaries that give each partition about as many records. */
export function boundariesFrom(samples: readonly KeySample[], partitions: number): Key[] {
  const weighted = samples.flatMap(({ keys, step }) => keys.map((key) => ({ key, step })));
  const share = weighted.reduce((total, { step }) => total + step, 0) / partitions;
  const boundaries: Key[] = [];
  let before = 0;
  for (const { key, step } of weighted.sort((a, b) => compareKeys(a.key, b.key))) {
    if (before >= share * (boundaries.length + 1)) boundaries.push(key);
    before += step;
  }
  return boundaries.slice(0, partitions - 1);
}
