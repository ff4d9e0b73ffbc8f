// The one estimate of the memory that values take in V8. `heapSizeOf` walks a value. The encoder, which walks each
// value anyway, adds up the same costs as it goes.
import { checkLength } from './text.ts';
import { DateTime } from './types/time.ts';

/** In bytes. Every value takes a `slot` in whatever holds it, and most take more. */
export const HEAP = { slot: 8, double: 16, object: 32, array: 48, time: 72 };
/** V8 keeps an object with this many names as a hash table. */
const MANY_NAMES = 128;
const TWO_BYTE_TEXT = /[\u0100-\uffff]/;

/** What a string takes beyond its slot. A long one may be a slice of another, and one of middling length is not looked at. */
export function heapSizeOfText(length: number, hasWideCharacters: boolean): number {
  if (length < 13) return 24 + length;
  return 56 + (length > 32 && !hasWideCharacters ? length : 2 * length);
}

/** The bytes of memory that a copy of the value takes, with the slot that holds it. */
export function heapSizeOf(value: unknown): number {
  if (typeof value === 'number') return (value | 0) === value ? HEAP.slot : HEAP.slot + HEAP.double;
  if (typeof value === 'string')
    return HEAP.slot + heapSizeOfText(value.length, value.length > 32 && TWO_BYTE_TEXT.test(checkLength(value)));
  if (typeof value === 'bigint')
    return HEAP.slot + 24 + (BigInt.asIntN(64, value) === value ? 0 : value.toString(16).length / 2);
  if (typeof value !== 'object' || value === null) return HEAP.slot;
  if (Array.isArray(value)) return sizeOfArray(value);
  if (Object.getPrototypeOf(value) !== Object.prototype) {
    if (value instanceof DateTime) return HEAP.slot + HEAP.time;
    if (ArrayBuffer.isView(value)) return 200 + value.byteLength;
    if (value instanceof Date) return 120;
    if (value instanceof Set || value instanceof Map) return sizeOfTable(value);
  }
  let bytes = HEAP.slot + HEAP.object;
  let names = 0;
  for (const name in value) {
    bytes += heapSizeOf(value[name as keyof object]);
    names++;
  }
  return names < MANY_NAMES ? bytes : bytes + 64 * names;
}

function sizeOfArray(items: unknown[]): number {
  let bytes = 0;
  let numbers = 0;
  for (let i = 0; i < items.length; i++) {
    if (typeof items[i] === 'number') numbers++;
    bytes += heapSizeOf(items[i]);
  }
  // An array of nothing but numbers holds them in its own slots.
  return HEAP.slot + HEAP.array + (numbers === items.length ? HEAP.slot * numbers : bytes);
}

/** A KeyMap has `extraBytes`. */
function sizeOfTable(table: (Set<unknown> | Map<unknown, unknown>) & { extraBytes?: number }): number {
  let bytes = 200 + 32 * table.size + (table.extraBytes ?? 0);
  for (const key of table.keys()) bytes += heapSizeOf(key);
  if (table instanceof Map) for (const value of table.values()) bytes += heapSizeOf(value);
  return bytes;
}
