import { compareKeys, hashKey, type Key } from '../values/keys.ts';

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
