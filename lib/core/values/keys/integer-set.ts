import { Decimal } from '../types/decimal.ts';
import { checkKey, compareKeys, type Key } from './keys.ts';

/** It takes a quarter of a byte for each integer of its range, so at most a megabyte or 32 bytes for each member. */
const ANY_RANGE = 1 << 22;
const MAX_SPARSENESS = 128;

function countBits(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export const isInteger = (key: Key): key is number => typeof key === 'number' && (key | 0) === key;

/**
 * Numbers integers that lie close together, as ids do, by a bit for each in their range. It is small enough to stay in
 * the cache, where a hash table takes a trip to memory for each key, found or not.
 */
export class IntegerSet {
  readonly size: number;
  private readonly least: number;
  private readonly range: number;
  /** Pairs: the bits of 32 integers, and how many members come before them. */
  private readonly words: Int32Array;

  /** Undefined if they are too far apart. */
  static of(integers: readonly number[]): IntegerSet | undefined {
    let least = integers[0] ?? 0;
    let most = least;
    for (let i = 1; i < integers.length; i++) {
      least = Math.min(least, integers[i]);
      most = Math.max(most, integers[i]);
    }
    const range = most - least + 1;
    const isDense = range <= Math.min(2 ** 30, Math.max(ANY_RANGE, MAX_SPARSENESS * integers.length));
    return isDense ? new IntegerSet(integers, least | 0, range | 0) : undefined;
  }

  private constructor(integers: readonly number[], least: number, range: number) {
    const words = new Int32Array(2 * Math.ceil(range / 32));
    for (let i = 0; i < integers.length; i++) {
      const offset = integers[i] - least;
      words[2 * (offset >> 5)] |= 1 << offset;
    }
    let size = 0;
    for (let at = 0; at < words.length; at += 2) {
      words[at + 1] = size;
      size += countBits(words[at]);
    }
    this.size = size;
    this.least = least;
    this.range = range;
    this.words = words;
  }

  /** The key's place among the members, or -1. */
  find(key: Key): number {
    if (typeof key !== 'number') return this.findOther(key);
    const offset = key - this.least;
    if ((key | 0) !== key || offset < 0 || offset >= this.range) return -1;
    const at = 2 * (offset >> 5);
    const bits = this.words[at];
    return ((bits >>> offset) & 1) === 0 ? -1 : this.words[at + 1] + countBits(bits & ~(-1 << offset));
  }

  private findOther(key: Key): number {
    checkKey(key);
    const isNumber = (typeof key === 'bigint' || key instanceof Decimal) && compareKeys(key, Number(key)) === 0;
    return isNumber ? this.find(Number(key)) : -1;
  }
}
