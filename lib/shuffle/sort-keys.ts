import { FIRST_ATOMS } from '../values/atom-table.ts';
import type { KeyColumn, KeyTable } from '../values/key-table.ts';
import { compareKeys, inCodePointOrder, type Key } from '../values/keys.ts';

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
/** Below this many keys, or above this many columns, comparing is quicker than counting. */
const MIN_KEYS = 64;
const MAX_COLUMNS = 24;
const MAX_TEXT_UNITS = 40;

function upTo(count: number): Uint32Array {
  const numbers = new Uint32Array(count);
  for (let i = 0; i < count; i++) numbers[i] = i;
  return numbers;
}

/** One pass of a radix sort: `from` into `to`, by one digit of the ranks. */
function sortByDigit(from: Uint32Array, to: Uint32Array, ranks: Uint32Array, shift: number): void {
  const starts = new Uint32Array(DIGIT_MASK + 2);
  for (let i = 0; i < ranks.length; i++) starts[((ranks[i] >>> shift) & DIGIT_MASK) + 1]++;
  for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < from.length; i++) to[starts[(ranks[from[i]] >>> shift) & DIGIT_MASK]++] = from[i];
}

/** A stable sort of `order` by `ranks[order[i]]`. Bits in which all ranks agree cost nothing. */
export function sortByRank(order: Uint32Array, ranks: Uint32Array): Uint32Array {
  let varying = 0;
  for (let i = 1; i < ranks.length; i++) varying |= ranks[i] ^ ranks[0];
  let [from, to]: Uint32Array[] = [order, new Uint32Array(varying === 0 ? 0 : order.length)];
  while (varying !== 0) {
    const shift = 31 - Math.clz32(varying & -varying);
    sortByDigit(from, to, ranks, shift);
    varying &= ~(DIGIT_MASK << shift);
    [from, to] = [to, from];
  }
  return from;
}

/** For each key, a number in the same order. */
function ranksOf(keys: readonly Key[]): Uint32Array {
  const distinct = new Set(keys);
  // Below the surrogates, the built-in order of UTF-16 units is that of code points.
  const isPlainText = (key: Key) => typeof key === 'string' && !/[\ud800-\uffff]/.test(key);
  const [texts, others] = [[...distinct].filter(isPlainText).sort(), [...distinct].filter((key) => !isPlainText(key))];
  const sorted = others.some((key) => typeof key === 'string')
    ? [...distinct].sort(compareKeys)
    : [...others.sort(compareKeys), ...texts];
  const ranks = new Map(sorted.map((key, rank) => [key, rank]));
  return Uint32Array.from(keys, (key) => ranks.get(key) as number);
}

/** `ranksOf` for a table's atoms. Short strings, the usual case, are sorted by radix, two units at a time. */
function ranksOfAtoms(atoms: readonly Key[]): Uint32Array {
  const texts = atoms.slice(FIRST_ATOMS.length) as string[];
  const lengths = Uint32Array.from(texts, (text) => (typeof text === 'string' ? text.length : MAX_TEXT_UNITS + 1));
  const longest = lengths.reduce((a, b) => Math.max(a, b), 0);
  if (longest > MAX_TEXT_UNITS) return ranksOf(atoms);
  const unitOf = (text: string, at: number) => (at < text.length ? inCodePointOrder(text.charCodeAt(at)) : 0);
  let order = sortByRank(upTo(texts.length), lengths);
  const units = new Uint32Array(texts.length);
  for (let at = (longest - 1) & ~1; at >= 0; at -= 2) {
    for (let i = 0; i < texts.length; i++) units[i] = (unitOf(texts[i], at) << 16) | unitOf(texts[i], at + 1);
    order = sortByRank(order, units);
  }
  const ranks = upTo(atoms.length);
  for (let i = 0; i < order.length; i++) ranks[FIRST_ATOMS.length + order[i]] = FIRST_ATOMS.length + i;
  return ranks;
}

/** One half of each double, 0 for the less significant, turned so that they order as unsigned integers. */
function halfOf(doubles: Float64Array, half: number): Uint32Array {
  const bits = new Int32Array(doubles.buffer);
  const ranks = new Uint32Array(doubles.length);
  for (let i = 0; i < ranks.length; i++) ranks[i] = bits[2 * i + half] ^ ((bits[2 * i + 1] >> 31) | (half << 31));
  return ranks;
}

function ranksIn(column: KeyColumn, atomRanks: Uint32Array): Uint32Array[] {
  if ('doubles' in column) return [halfOf(column.doubles, 0), halfOf(column.doubles, 1)];
  if ('mixed' in column) return [ranksOf(column.mixed)];
  const values = 'atoms' in column ? column.atoms : column.integers;
  if ('atoms' in column) for (let i = 0; i < values.length; i++) values[i] = atomRanks[values[i]];
  else for (let i = 0; i < values.length; i++) values[i] ^= 1 << 31;
  return [new Uint32Array(values.buffer)];
}

/** The ids of a table's keys, in the order of `compareKeys`. Keys of one shape are sorted by radix, column by column. */
export function sortedIds(table: KeyTable): Uint32Array {
  let order = upTo(table.size);
  const columns = table.size < MIN_KEYS ? undefined : table.columns();
  if (!columns || columns.length > MAX_COLUMNS) {
    const keys = Array.from(order, (id) => table.keyAt(id));
    return order.sort((a, b) => compareKeys(keys[a], keys[b]));
  }
  const atomRanks = ranksOfAtoms(table.atoms);
  for (const column of columns.reverse())
    for (const ranks of ranksIn(column, atomRanks)) order = sortByRank(order, ranks);
  return order;
}
