// The ranges of a total order, from a sample of its keys.
import { compareKeys, copyKey, type Key } from '../values/keys.ts';

/** Keys taken at even steps from a task's output. */
export interface KeySample {
  keys: Key[];
  /** How many records each one stands for. */
  step: number;
}

const SAMPLE_KEYS = 128;

/** Keeps every `step`th key, and when it has twice as many as it needs, every other one of those. */
export function addToSample(sample: KeySample, key: Key, row: number): void {
  if (row % sample.step !== 0 || sample.keys.push(copyKey(key)) < 2 * SAMPLE_KEYS) return;
  sample.keys = sample.keys.filter((_, i) => i % 2 === 0);
  sample.step *= 2;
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
