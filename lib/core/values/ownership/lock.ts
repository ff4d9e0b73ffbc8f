// Locks: how a value keeps one owner (see copy.ts) where a copy for each row would cost too much. These are made read
// only instead: a side input's rows, a large value that a join puts in many rows, and the rows that a predicate sees.

import { crc32 } from 'node:zlib';
import { MillraceError } from '../../support/errors.ts';
import { heapSizeOf } from '../heap-size.ts';
import { Decimal } from '../types/decimal.ts';
import { DateTime } from '../types/time.ts';

/** A value with this many parts is large: it takes some microseconds to copy. */
const MANY_PARTS = 1000;

const WHY =
  'Other rows share that value, so it is read only. Change a copy of it, as with { ...value } or structuredClone.';

/** Large values that are locked, and are therefore never copied. A value stays locked for as long as it lives. */
export const sharedValues = new WeakSet<object>();

class LockedError extends MillraceError {}

function refuseChange(): never {
  throw new LockedError(WHY.replace('that value', 'this Map, Set or Date'));
}

const refusing = (names: string[]) => Object.fromEntries(names.map((name) => [name, { value: refuseChange }]));
const LOCKED_TABLE = refusing(['add', 'set', 'delete', 'clear']);
const LOCKED_DATE = refusing(Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith('set')));

/** Whether it is an object that could be changed. */
export const isChangeable = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !(value instanceof DateTime) && !(value instanceof Decimal);

/** What is directly inside it. */
export function partsOf(value: object): Iterable<unknown> {
  if (value instanceof Map) return [...value.keys(), ...value.values()];
  if (Array.isArray(value) || value instanceof Set) return value;
  return ArrayBuffer.isView(value) ? [] : Object.values(value);
}

type Numbers = ArrayBufferView | number[];

function checksumOf(numbers: Numbers): number {
  const { buffer, byteOffset, byteLength } = Array.isArray(numbers) ? Float64Array.from(numbers) : numbers;
  return crc32(new Uint8Array(buffer, byteOffset, byteLength));
}

/** Notices changes to arrays of numbers. A typed one cannot be frozen, and a plain one would take thrice the memory. */
export class ChangeDetector {
  private readonly checksums = new WeakMap<Numbers, number>();
  /** Weak, since a side input may not have kept them. */
  private readonly watched: WeakRef<Numbers>[] = [];

  add(numbers: Numbers): void {
    if (this.checksums.has(numbers)) return;
    this.checksums.set(numbers, checksumOf(numbers));
    this.watched.push(new WeakRef(numbers));
  }

  check(): void {
    const isChanged = (numbers?: Numbers) => numbers && checksumOf(numbers) !== this.checksums.get(numbers);
    if (!this.watched.some((reference) => isChanged(reference.deref()))) return;
    throw new MillraceError(`A step changed an array of numbers in a row of a side input. ${WHY}`);
  }
}

const isLongListOfNumbers = (value: object): value is number[] =>
  Array.isArray(value) && value.length >= 64 && value.every((item) => typeof item === 'number');

/** Says which parts of a value are left as they are. */
export type Spare = (part: object) => boolean;

/** Stops changes to a value and all that is in it. Steps then share its large parts, and get copies of the rest. */
export const lock = (value: unknown, detector?: ChangeDetector, spare?: Spare): void =>
  void lockedParts(value, detector, sharedValues, spare);

/** Stops changes to a value, of which steps still get copies. False if it holds a typed array, which cannot be frozen. */
export const freeze = (value: unknown): boolean => lockedParts(value) < Infinity;

/** Gives the number of parts that a copy would have, or Infinity if some could not be locked. */
function lockedParts(
  value: unknown,
  detector?: ChangeDetector,
  large?: WeakSet<object>,
  spare?: Spare,
  depth = 0,
): number {
  if (!isChangeable(value)) return 1;
  // A side input's `build` may have linked its rows to each other.
  if (detector && depth > 0 && (Object.isFrozen(value) || depth > 1000 || spare?.(value))) return 1;
  let parts = 1;
  if (ArrayBuffer.isView(value) || (detector && isLongListOfNumbers(value))) {
    if (!detector) return Infinity;
    detector.add(value);
    parts += Array.isArray(value) ? value.length : value.byteLength / 8;
  } else {
    if (Object.isExtensible(value)) {
      if (value instanceof Map || value instanceof Set) Object.defineProperties(value, LOCKED_TABLE);
      if (value instanceof Date) Object.defineProperties(value, LOCKED_DATE);
    }
    Object.freeze(value);
    for (const part of partsOf(value)) parts += lockedParts(part, detector, large, spare, depth + 1);
  }
  if (parts >= MANY_PARTS && parts < Infinity) large?.add(value);
  return parts;
}

export const isLarge = (bytes: number): boolean => bytes >= 8 * MANY_PARTS;

/** For a value of the engine's own that is about to go into many rows. */
export function lockIfLarge(value: unknown): void {
  if (isChangeable(value) && !sharedValues.has(value) && isLarge(heapSizeOf(value))) lock(value);
}

/** Whether the error is what an attempt to change a locked value throws. */
export const isRefusal = (error: unknown): error is Error =>
  error instanceof LockedError ||
  (error instanceof TypeError && /read only|not extensible|Cannot (delete|add|remove|redefine)/.test(error.message));

/** Adds the likely reason to the error that V8 throws at a change to a frozen value. */
export function withReason(error: unknown): unknown {
  if (isRefusal(error) && !error.message.includes('Other rows share'))
    error.message += `. If it is a row of a side input or a join: ${WHY}`;
  return error;
}
