import { KeyTable } from '../job/key-table.ts';
import { compareKeys, isTuple, type Key } from '../job/keys.ts';

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
/** Tuples up to this long are sorted part by part. */
const MAX_PARTS = 16;

/** A stable radix sort of `order` by `ranks[order[i]]`. */
export function sortByRank(order: Uint32Array, ranks: Uint32Array): Uint32Array {
  let allBits = 0;
  for (let i = 0; i < ranks.length; i++) allBits |= ranks[i];
  let from = order;
  let to: Uint32Array = new Uint32Array(order.length);
  const starts = new Uint32Array(DIGIT_MASK + 2);
  for (let shift = 0; shift < 32 - Math.clz32(allBits); shift += DIGIT_BITS) {
    starts.fill(0);
    for (let i = 0; i < ranks.length; i++) starts[((ranks[i] >>> shift) & DIGIT_MASK) + 1]++;
    for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
    for (let i = 0; i < from.length; i++) to[starts[(ranks[from[i]] >>> shift) & DIGIT_MASK]++] = from[i];
    [from, to] = [to, from];
  }
  return from;
}

function sortDistinct(keys: Key[]): Iterable<Key> {
  if (keys.every((key) => typeof key === 'number')) return Float64Array.from(keys).sort();
  // Below the surrogates, the built-in order of UTF-16 units is that of code points.
  if (keys.every((key) => typeof key === 'string' && !/[\ud800-\uffff]/.test(key))) return keys.toSorted();
  return keys.toSorted(compareKeys);
}

/** Numbers in the same order as the keys. */
function ranksOf(keys: readonly Key[]): Uint32Array {
  const ranks = new Uint32Array(keys.length);
  if (keys.every((key) => typeof key === 'number' && (key | 0) === key)) {
    const least = (keys as number[]).reduce((a, b) => Math.min(a, b));
    for (let i = 0; i < keys.length; i++) ranks[i] = (keys[i] as number) - least;
    return ranks;
  }
  const distinct = new KeyTable();
  for (let i = 0; i < keys.length; i++) ranks[i] = distinct.add(keys[i]);
  const rankById = new Uint32Array(distinct.keys.length);
  let rank = 0;
  for (const key of sortDistinct(distinct.keys)) rankById[distinct.find(key)] = rank++;
  for (let i = 0; i < keys.length; i++) ranks[i] = rankById[ranks[i]];
  return ranks;
}

function sortBy(order: Uint32Array, keys: readonly Key[]): Uint32Array {
  const parts = isTuple(keys[0]) ? keys[0].length : 0;
  if (parts === 0 || parts > MAX_PARTS || !keys.every((key) => isTuple(key) && key.length === parts)) {
    return sortByRank(order, ranksOf(keys));
  }
  let sorted = order;
  for (let part = parts - 1; part >= 0; part--) {
    const column = keys.map((key) => (key as Key[])[part]);
    sorted = sortBy(sorted, column);
  }
  return sorted;
}

/** The positions of the keys, in the order of `compareKeys`. It sorts by radix, which is far quicker than comparing. */
export function sortedOrder(keys: readonly Key[]): Uint32Array {
  const order = new Uint32Array(keys.length);
  for (let i = 0; i < order.length; i++) order[i] = i;
  return keys.length < 2 ? order : sortBy(order, keys);
}
