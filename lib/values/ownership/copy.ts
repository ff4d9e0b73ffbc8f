// Values that stay in memory for a while: how to copy them, and how much they take.

import { ARRAY_CLASSES, Encoder } from '../codec/encoder.ts';
import { detached } from '../text.ts';
import { Decimal } from '../types/decimal.ts';
import { DateTime } from '../types/time.ts';

/** Deeper than this, a value may contain itself. */
const MAX_PLAIN_DEPTH = 64;

/** Copies what is neither an array nor a plain object. Gives undefined for a class that values cannot have. */
export function copySpecial(value: object, copyPart: (part: unknown) => unknown): object | undefined {
  if (value instanceof DateTime || value instanceof Decimal) return value;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null) {
    const copy = Object.create(null);
    for (const [name, part] of Object.entries(value)) copy[name] = copyPart(part);
    return copy;
  }
  const type = prototype.constructor;
  if (type === Date) return new Date(value as Date);
  if (type === Set) return new Set(Array.from(value as Set<unknown>, (member) => copyPart(member)));
  if (type === Map)
    return new Map(Array.from(value as Map<unknown, unknown>, ([key, part]) => [copyPart(key), copyPart(part)]));
  if (type === Buffer) return Buffer.from(new Uint8Array(value as Buffer).buffer);
  return ARRAY_CLASSES.includes(type) ? (value as Uint8Array).slice() : undefined;
}

/** Throws if a shuffle would refuse the value. */
const checkEncodable = (value: unknown): void => new Encoder(256).write(value);

/**
 * What a shuffle would make of the value, or the error that it would throw. The copy shares nothing changeable with
 * the value, and keeps alive no longer string that one of its own was cut from.
 */
export function copyValue<Value>(value: Value, depth = 0): Value {
  if (typeof value === 'string') return detached(value) as Value;
  if (typeof value !== 'object' || value === null) return value;
  if (depth === MAX_PLAIN_DEPTH) checkEncodable(value);
  if (Array.isArray(value)) return value.map((item) => copyValue(item, depth + 1)) as Value;
  if (Object.getPrototypeOf(value) !== Object.prototype) return copyOther(value, depth);
  const copy = { ...value };
  for (const name in copy) {
    const part = copy[name];
    if (typeof part === 'object' || typeof part === 'string') copy[name] = copyValue(part, depth + 1);
  }
  return copy;
}

function copyOther<Value extends object>(value: Value, depth: number): Value {
  const copy = copySpecial(value, (part) => copyValue(part, depth + 1));
  if (!copy) checkEncodable(value);
  return copy as Value;
}

const SLOT = 8;
/** V8 keeps an object with this many names as a hash table. */
const MANY_NAMES = 128;
const TWO_BYTE_TEXT = /[\u0100-\uffff]/;

/** The bytes of memory that a copy of the value takes in V8, with the slot that holds it. */
export function sizeOf(value: unknown): number {
  if (typeof value === 'number') return (value | 0) === value ? SLOT : SLOT + 16;
  if (typeof value === 'string') {
    if (value.length < 13) return SLOT + 24 + value.length;
    return SLOT + 56 + (value.length > 32 && !TWO_BYTE_TEXT.test(value) ? value.length : 2 * value.length);
  }
  if (typeof value === 'bigint')
    return SLOT + 24 + (BigInt.asIntN(64, value) === value ? 0 : value.toString(16).length / 2);
  if (typeof value !== 'object' || value === null) return SLOT;
  if (Array.isArray(value)) return sizeOfArray(value);
  if (Object.getPrototypeOf(value) !== Object.prototype) {
    if (ArrayBuffer.isView(value)) return 200 + value.byteLength;
    if (value instanceof Date) return 120;
    if (value instanceof Set || value instanceof Map) return sizeOfTable(value);
  }
  let bytes = SLOT + 32;
  let names = 0;
  for (const name in value) {
    bytes += sizeOf(value[name as keyof object]);
    names++;
  }
  return names < MANY_NAMES ? bytes : bytes + 64 * names;
}

function sizeOfArray(items: unknown[]): number {
  let bytes = 0;
  let numbers = 0;
  for (let i = 0; i < items.length; i++) {
    if (typeof items[i] === 'number') numbers++;
    bytes += sizeOf(items[i]);
  }
  // An array of nothing but numbers holds them in its own slots.
  return SLOT + 48 + (numbers === items.length ? SLOT * numbers : bytes);
}

function sizeOfTable(table: Set<unknown> | Map<unknown, unknown>): number {
  let bytes = 200 + 32 * table.size;
  for (const key of table.keys()) bytes += sizeOf(key);
  if (table instanceof Map) for (const value of table.values()) bytes += sizeOf(value);
  return bytes;
}
