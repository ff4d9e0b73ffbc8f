import { MillraceError } from '../../support/errors.ts';
import { checkLength, textAt } from '../text.ts';
import { Decimal } from '../types/decimal.ts';
import { compareNumerics, type Numeric } from '../types/digits.ts';
import { DateTime } from '../types/time.ts';

/** What rows can be grouped, joined and sorted by. */
export type Key = null | boolean | number | bigint | Decimal | DateTime | Date | string | readonly Key[];

export const isTuple = (key: Key): key is readonly Key[] => Array.isArray(key);

export function notAKey(value: unknown): MillraceError {
  let what = value === undefined ? 'undefined' : `A ${typeof value}`;
  if (typeof value === 'object')
    what = value instanceof Date ? 'An invalid Date' : `An object (${value?.constructor?.name})`;
  return new MillraceError(
    `${what} cannot be a key. Keys are null, booleans, numbers, bigints, Decimals, dates, times, strings, and arrays of these.`,
  );
}

const NULL = 0;
const BOOLEAN = 1;
const NUMBER = 2;
const NOT_A_NUMBER = 3;
const TIME = 4;
const STRING = 5;
const TUPLE = 6;

export const isTime = (value: unknown): value is DateTime | Date =>
  value instanceof DateTime || (value instanceof Date && !Number.isNaN(value.getTime()));

export const secondsOf = (time: DateTime | Date): number =>
  time instanceof DateTime ? time.epochSeconds : Math.floor(time.getTime() / 1000);

export const nanosecondOf = (time: DateTime | Date): number =>
  time instanceof DateTime ? time.nanosecond : 1e6 * time.getUTCMilliseconds();

function rankOf(key: Key): number {
  if (typeof key === 'number') return Number.isNaN(key) ? NOT_A_NUMBER : NUMBER;
  if (typeof key === 'string') return STRING;
  if (isTuple(key)) return TUPLE;
  if (key === null) return NULL;
  if (typeof key === 'boolean') return BOOLEAN;
  if (typeof key === 'bigint' || key instanceof Decimal) return NUMBER;
  if (isTime(key)) return TIME;
  throw notAKey(key);
}

/** Throws unless it is a scalar key or an array. */
export const checkKey = (key: Key): void => void rankOf(key);

/** Moves surrogates above the other UTF-16 units, so that units order as code points do. */
export const inCodePointOrder = (unit: number): number =>
  unit < 0xd800 ? unit : unit < 0xe000 ? unit + 0x2000 : unit - 0x800;

function compareStrings(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x !== y) return inCodePointOrder(x) - inCodePointOrder(y);
  }
  return a.length - b.length;
}

function compareTuples(a: readonly Key[], b: readonly Key[]): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.at(i) as Key;
    const y = b.at(i) as Key;
    const order = x === y ? 0 : compareKeys(x, y);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

const compareTimes = (a: DateTime | Date, b: DateTime | Date): number =>
  secondsOf(a) - secondsOf(b) || nanosecondOf(a) - nanosecondOf(b);

/**
 * Compares two keys as every shuffle does. The order is null, false, true, numbers of any type by value, NaN, times,
 * strings by code point, and arrays part by part.
 * @example
 * ['b', 2, null].sort(compareKeys); // [null, 2, 'b']
 */
export function compareKeys(a: Key, b: Key): number {
  if (typeof a === 'number' && typeof b === 'number') {
    if (a < b) return -1;
    if (a > b) return 1;
    if (a === b) return 0;
  }
  if (isTuple(a) && isTuple(b)) return compareTuples(a, b);
  if (typeof a === 'string' && typeof b === 'string') return a === b ? 0 : compareStrings(a, b);
  const rank = rankOf(a);
  const difference = rank - rankOf(b);
  if (difference !== 0) return difference;
  if (rank === NUMBER) return compareNumerics(a as Numeric, b as Numeric);
  if (rank === TIME) return compareTimes(a as DateTime, b as DateTime);
  return rank === BOOLEAN ? Number(a) - Number(b) : 0;
}

/** Spreads 32 bits evenly. No two inputs give the same output. */
export function mix(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

export const FIRST_BITS = 0x811c9dc5 | 0;

/** A tuple's bits, given those of its earlier parts and of one more. */
export function withPart(bits: number, part: number): number {
  const product = Math.imul(bits ^ part, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** A key's hash, before it is mixed. */
export function bitsOf(key: Key): number {
  if (typeof key === 'number') {
    if ((key | 0) === key) return key | 0;
    double[0] = key;
    return Number.isNaN(key) ? 0x7ff8 : Math.imul(words[1], 0x9e3779b1) ^ words[0];
  }
  let bits = FIRST_BITS;
  if (typeof key === 'string') {
    checkLength(key);
    for (let i = 0; i < key.length; i++) bits = Math.imul(bits ^ key.charCodeAt(i), 0x01000193);
    return bits;
  }
  if (isTuple(key)) {
    for (let i = 0; i < key.length; i++) {
      const part = key.at(i) as Key;
      bits = withPart(bits, typeof part === 'number' && (part | 0) === part ? part : bitsOf(part));
    }
    return bits;
  }
  if (isTime(key)) return bitsOf(secondsOf(key)) ^ nanosecondOf(key);
  return rankOf(key) === NUMBER ? bitsOf(Number(key)) : bits + (key ? 1 : 0);
}

/** Equal keys hash alike in every process. Throws for anything that is not a key. */
export const hashKey = (key: Key): number => mix(bitsOf(key));

/** A copy that later changes to a tuple or a Date cannot reach, with -0 as 0. Throws for anything that is not a key. */
export function copyKey(key: Key): Key {
  const rank = rankOf(key);
  if (rank === TIME && key instanceof Date) return new Date(key);
  if (rank !== TUPLE) return key === 0 ? 0 : key;
  const parts = (key as readonly Key[]).slice();
  for (let i = 0; i < parts.length; i++) parts[i] = copyKey(parts[i]);
  return parts;
}

const holdsMinusZero = (key: Key): boolean => (isTuple(key) ? key.some(holdsMinusZero) : Object.is(key, -0));

/** The key as a shuffle gives it back, with 0 for -0. */
export const withoutMinusZero = (key: Key): Key => (holdsMinusZero(key) ? copyKey(key) : key);

/** As in SQL, such a key matches nothing in a join. */
export const holdsNull = (key: Key): boolean => (isTuple(key) ? key.some(holdsNull) : rankOf(key) === NULL);

const reversedBytes = Buffer.allocUnsafeSlow(4096);

/** ASCII text that sorts the other way. Its last character is above all others, so a prefix follows what it starts. */
function reversedText(text: string): string {
  const bytes = 4 * text.length < reversedBytes.length ? reversedBytes : Buffer.allocUnsafe(4 * text.length + 1);
  let length = 0;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    bytes[length++] = 0x7e - Math.min(unit, 0x7c);
    if (unit < 0x7c) continue;
    for (let shift = 12; shift >= 0; shift -= 6) bytes[length++] = 0x7e - ((inCodePointOrder(unit) >> shift) & 63);
  }
  bytes[length++] = 0x7f;
  return textAt(bytes, 0, length);
}

/**
 * A sort key that sorts the other way from `key`, with nulls last. It works for any key, where a minus works only for
 * numbers.
 * @example
 * sales.orderBy((sale) => [descending(sale.city), sale.day]);
 */
export function descending(key: Key): Key {
  const rank = rankOf(key);
  // The closing tuple sorts after any part, which puts a prefix after what it starts.
  if (isTuple(key)) return [-rank, ...key.map(descending), [[]]];
  if (typeof key === 'string') return [-rank, reversedText(checkLength(key))];
  if (typeof key !== 'object' || key === null) return [-rank, typeof key === 'bigint' ? -key : -Number(key)];
  if (isTime(key)) return [-rank, -secondsOf(key), -nanosecondOf(key)];
  return [-rank, new Decimal(key.digits.startsWith('-') ? key.digits.slice(1) : `-${key.digits}`)];
}
