// The order that settles ties between rows, so that no order depends on how the work was divided.
import { compareKeys, contentKey, type Key } from './keys.ts';

/** What `contentKey` leaves out: the types of a value's parts, and the names of its properties. */
function typeKey(value: unknown): Key {
  if (typeof value !== 'object') return Object.is(value, -0) ? 'number -0' : typeof value;
  if (value === null) return null;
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
