// The order that settles ties between rows, so that no order depends on how the work was divided.
import { TIME_CLASSES } from '../codec/encoder.ts';
import { Decimal } from '../types/decimal.ts';
import { DateTime } from '../types/time.ts';
import { compareKeys, isTime, type Key } from './keys.ts';

const BYTES_AS_NUMBERS = 256;

const isByte = (number: number | bigint): boolean => (Number(number) & 0xff) === Number(number);

/** A typed array's numbers, as the parts of a key. The rest of a long run of bytes is one text, which sorts as they do. */
export function numbersOf(array: ArrayBufferView): Key[] {
  const numbers = array as Uint8Array;
  const rest = numbers.length > BYTES_AS_NUMBERS ? numbers.subarray(BYTES_AS_NUMBERS) : undefined;
  if (!rest || !(array instanceof Uint8Array || rest.every(isByte))) return Array.from(numbers);
  const bytes = array instanceof Uint8Array ? rest : Uint8Array.from(rest, Number);
  return [...numbers.subarray(0, BYTES_AS_NUMBERS), Buffer.from(bytes).toString('latin1')];
}

/** A key made of all that a value holds. Each part that is itself a key sorts as that key does. */
export function contentKey(value: unknown): Key {
  if (typeof value !== 'object' || value === null) return (value ?? null) as Key;
  if (value instanceof Decimal || isTime(value)) return value;
  if (value instanceof Date) return Number.NaN;
  if (value instanceof RegExp) return String(value);
  if (ArrayBuffer.isView(value)) return numbersOf(value);
  return Symbol.iterator in value
    ? Array.from(value as Iterable<unknown>, contentKey)
    : Object.values(value).map(contentKey);
}

/** What `contentKey` leaves out: the types of a value's parts, and the names of its properties. */
function typeKey(value: unknown): Key {
  if (typeof value !== 'object') return Object.is(value, -0) ? 'number -0' : typeof value;
  if (value === null) return null;
  // Bundling may rename our own classes, so they go by fixed names.
  if (value instanceof Decimal) return ['Decimal', value.digits];
  if (value instanceof DateTime) return ['DateTime', TIME_CLASSES.findLastIndex((each) => value instanceof each)];
  const type = Object.getPrototypeOf(value)?.constructor?.name ?? '';
  if (ArrayBuffer.isView(value)) return [type];
  if (Symbol.iterator in value) return [type, Array.from(value as Iterable<unknown>, typeKey)];
  return [type, Object.keys(value), Object.values(value).map(typeKey)];
}

/** A key that is equal only for values that are alike in every way. */
export const wholeKey = (value: unknown): Key => [contentKey(value), typeKey(value)];

const compareTypes = (a: unknown, b: unknown): number => compareKeys(typeKey(a), typeKey(b));

/** The order of `wholeKey`. */
export const compareContents = (a: unknown, b: unknown): number =>
  compareKeys(contentKey(a), contentKey(b)) || compareTypes(a, b);

export function sortedByContents<Value>(values: readonly Value[]): Value[] {
  return values
    .map((value) => ({ value, contents: contentKey(value) }))
    .sort((a, b) => compareKeys(a.contents, b.contents) || compareTypes(a.value, b.value))
    .map(({ value }) => value);
}
