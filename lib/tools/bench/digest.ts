// A checksum of a job's result, by which a benchmark knows that its variants give the same answer.
import type { StoredOutput } from '../../coordinator/output/results.ts';
import { hashKey, mix } from '../../core/values/keys/keys.ts';
import { jsonText } from '../../io/formats/output/cell-text.ts';

const followedBy = (hash: number, next: number): number => (mix(hash) + next) | 0;

/**
 * Sums taken in another order differ in their last bits, so a fraction counts only to single precision. It is scaled
 * first, because an amount such as 9,000,000.50 lies exactly halfway between two single-precision numbers.
 */
function rounded(value: number): number {
  const isWhole = Math.abs(value - Math.round(value)) < Math.max(1e-6, 2 ** -40 * Math.abs(value));
  return isWhole ? Math.round(value) : Math.fround(value * Math.SQRT1_2);
}

function hashOf(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'bigint')
    return hashKey(typeof value === 'number' ? rounded(value) : value);
  if (typeof value === 'string') return hashKey(value);
  if (Array.isArray(value)) return value.reduce((hash: number, part) => followedBy(hash, hashOf(part)), 1);
  if (typeof value !== 'object' || value?.constructor !== Object) return ~hashKey(jsonText(value ?? null));
  let hash = 2;
  for (const name in value) hash = followedBy(followedBy(hash, hashKey(name)), hashOf(value[name as never]));
  return hash;
}

/** The order of the rows counts only if the job gives them one. */
export const digestOf = (outputs: StoredOutput[]): string =>
  outputs
    .map(({ blocks, rows, isOrdered }) => {
      let sum = 0;
      for (const block of blocks)
        for (const row of block) sum = isOrdered ? followedBy(sum, hashOf(row)) : (sum + mix(hashOf(row))) | 0;
      return `${rows} ${sum}`;
    })
    .join();
