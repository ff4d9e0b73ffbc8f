import { MillraceError } from '../support/errors.ts';
import { DateTime } from './time.ts';

/** What rows can be grouped, joined and sorted by. */
export type Key = null | boolean | number | bigint | string | readonly Key[];

export const isTuple = (key: Key): key is readonly Key[] => Array.isArray(key);

function notAKey(value: unknown): MillraceError {
  const isObject = typeof value === 'object' && value !== null;
  const what = isObject
    ? `An object (${value.constructor?.name})`
    : value === undefined
      ? 'undefined'
      : `A ${typeof value}`;
  const hint = value instanceof DateTime ? ' Use its epochSeconds, or String(…).' : '';
  return new MillraceError(
    `${what} cannot be a key. Keys are null, booleans, numbers, bigints, strings, and arrays of these.${hint}`,
  );
}

const [NULL, BOOLEAN, NUMBER, NOT_A_NUMBER, STRING, TUPLE] = [0, 1, 2, 3, 4, 5];

function rankOf(key: Key): number {
  if (typeof key === 'number') return Number.isNaN(key) ? NOT_A_NUMBER : NUMBER;
  if (typeof key === 'string') return STRING;
  if (isTuple(key)) return TUPLE;
  if (key === null) return NULL;
  if (typeof key === 'boolean') return BOOLEAN;
  if (typeof key === 'bigint') return NUMBER;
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

/** The one order of keys: null, false, true, numbers and bigints by value, NaN, strings by code point, then tuples. */
export function compareKeys(a: Key, b: Key): number {
  if (typeof a === 'number' && typeof b === 'number') {
    if (a < b) return -1;
    if (a > b) return 1;
    if (a === b) return 0;
  }
  if (isTuple(a) && isTuple(b)) return compareTuples(a, b);
  if (typeof a === 'string' && typeof b === 'string') return a === b ? 0 : compareStrings(a, b);
  return rankOf(a) - rankOf(b) || ((a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0);
}

/** Spreads 32 bits evenly. No two inputs give the same output. */
export function mix(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

function bitsOf(key: Key): number {
  if (typeof key === 'number') {
    if ((key | 0) === key) return key | 0;
    double[0] = key;
    return Number.isNaN(key) ? 0x7ff8 : Math.imul(halves[1], 0x9e3779b1) ^ halves[0];
  }
  let bits = 0x811c9dc5 | 0;
  if (typeof key === 'string') {
    for (let i = 0; i < key.length; i++) bits = Math.imul(bits ^ key.charCodeAt(i), 0x01000193);
    return bits;
  }
  if (isTuple(key)) {
    for (let i = 0; i < key.length; i++) {
      const part = key.at(i) as Key;
      bits = Math.imul(bits ^ (typeof part === 'number' && (part | 0) === part ? part : bitsOf(part)), 0x9e3779b1);
      bits ^= bits >>> 15;
    }
    return bits;
  }
  return rankOf(key) === NUMBER ? bitsOf(Number(key)) : bits + (key ? 1 : 0);
}

/** Equal keys hash alike in every process. Throws for anything that is not a key. */
export const hashKey = (key: Key): number => mix(bitsOf(key));

/** A copy that later changes to a tuple cannot reach, with -0 as 0. Throws for anything that is not a key. */
export function copyKey(key: Key): Key {
  if (rankOf(key) !== TUPLE) return key === 0 ? 0 : key;
  const parts = (key as readonly Key[]).slice();
  for (let i = 0; i < parts.length; i++) parts[i] = copyKey(parts[i]);
  return parts;
}

/** As in SQL, such a key matches nothing in a join. */
export const holdsNull = (key: Key): boolean => (isTuple(key) ? key.some(holdsNull) : rankOf(key) === NULL);

/** A sort key in the opposite order to `key`, with nulls last. For a number, `-key` does as well. */
export function descending(key: Key): Key {
  const rank = rankOf(key);
  // The closing tuple sorts after any part, which puts a prefix after what it starts.
  const end = [[]];
  if (isTuple(key)) return [-rank, ...key.map(descending), end];
  if (typeof key === 'string')
    return [-rank, ...key.split('').map((unit) => -inCodePointOrder(unit.charCodeAt(0))), end];
  return [-rank, typeof key === 'bigint' ? -key : -Number(key)];
}

/** A key made of all that a value holds. It settles ties, so that no order depends on how the work was divided. */
export function contentKey(value: unknown): Key {
  if (typeof value !== 'object' || value === null) return (value ?? null) as Key;
  if (value instanceof DateTime) return [value.epochSeconds, value.nanosecond];
  if (value instanceof Date) return value.getTime();
  if (value instanceof RegExp) return String(value);
  return Symbol.iterator in value
    ? Array.from(value as Iterable<unknown>, contentKey)
    : Object.values(value).map(contentKey);
}
