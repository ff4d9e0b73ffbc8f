// A value has one owner. A function that changes a value that it was given, or one that it has emitted, either works
// as if that were its own copy or is stopped with a message that says why. No other row sees the change.
//
// - Whatever keeps a value past the call that gave it (a shuffle, a batch, a list) keeps a copy: see copy.ts.
// - Steps that run together pass values on as they are. But a function that can change a value (see effects.ts)
//   gets an `ownCopy` of any that another row may share: see lib/task/operators/owning.ts.
// - What would cost too much to copy for each row is locked instead: a side input's rows, a large value that a join
//   puts in many rows, and the rows that a join's predicate passes to other code.
import { crc32 } from 'node:zlib';
import { MillraceError } from '../../support/errors.ts';
import { specialised } from '../../support/specialise.ts';
import { Decimal } from '../types/decimal.ts';
import { DateTime } from '../types/time.ts';
import { copySpecial, sizeOf } from './copy.ts';

/** A value with this many parts is large: it takes some microseconds to copy. */
const MANY_PARTS = 1000;

const WHY =
  'Other rows share that value, so it is read only. Change a copy of it, as with { ...value } or structuredClone.';

/** Large values that nothing can change, which are therefore never copied. */
const shareable = new WeakSet<object>();
let hasLocked = false;

/** As deep as a shuffle goes. */
const MAX_DEPTH = 1100;
const TOO_DEEP = Symbol('too deep');

function copier(shared: WeakSet<object>, special: typeof copySpecial, maxDepth: number, tooDeep: symbol) {
  function copy(value: unknown, depth: number): unknown {
    if (typeof value !== 'object' || value === null || shared.has(value)) return value;
    if (depth > maxDepth) throw tooDeep;
    if (Array.isArray(value)) {
      const items = value.slice();
      for (let i = 0; i < items.length; i++) if (typeof items[i] === 'object') items[i] = copy(items[i], depth + 1);
      return items;
    }
    if (Object.getPrototypeOf(value) !== Object.prototype) return copyOther(value, depth);
    const record: Record<string, unknown> = { ...value };
    for (const name in record) {
      const part = record[name];
      if (typeof part === 'object' && part !== null) record[name] = copy(part, depth + 1);
    }
    return record;
  }
  const copyOther = (value: object, depth: number) => special(value, (part) => copy(part, depth + 1)) ?? value;
  return <Value>(value: Value): Value => {
    if (typeof value !== 'object') return value;
    try {
      return copy(value, 0) as Value;
    } catch (error) {
      if (error === tooDeep) return value;
      throw error;
    }
  };
}

/**
 * Makes a function that copies values for one step, and is compiled for their shapes. What is no value at all, such as
 * an instance of the job's own class or an object that contains itself, stays the job's to look after.
 */
export const ownCopier = () => specialised(copier)(shareable, copySpecial, MAX_DEPTH, TOO_DEEP);

function refuseChange(): never {
  throw new MillraceError(WHY.replace('that value', 'this Map, Set or Date'));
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
export class Watch {
  private readonly checksums = new Map<Numbers, number>();

  add(numbers: Numbers): void {
    this.checksums.set(numbers, checksumOf(numbers));
  }

  check(): void {
    if ([...this.checksums].every(([numbers, checksum]) => checksumOf(numbers) === checksum)) return;
    throw new MillraceError(`A step changed an array of numbers in a row of a side input. ${WHY}`);
  }
}

const isLongListOfNumbers = (value: object): value is number[] =>
  Array.isArray(value) && value.length >= 64 && value.every((item) => typeof item === 'number');

/** Stops changes to a value and all that is in it. False if that takes a `watch`, and none is given. */
export const lock = (value: unknown, watch?: Watch): boolean => lockedParts(value, watch) < Infinity;

/** Gives the number of parts that a copy would have, or Infinity if some could not be locked. */
function lockedParts(value: unknown, watch?: Watch): number {
  if (!isChangeable(value)) return 1;
  let parts = 1;
  if (ArrayBuffer.isView(value) || (watch && isLongListOfNumbers(value))) {
    if (!watch) return Infinity;
    watch.add(value);
    parts += Array.isArray(value) ? value.length : value.byteLength / 8;
  } else {
    if (Object.isExtensible(value)) {
      if (value instanceof Map || value instanceof Set) Object.defineProperties(value, LOCKED_TABLE);
      if (value instanceof Date) Object.defineProperties(value, LOCKED_DATE);
    }
    Object.freeze(value);
    hasLocked = true;
    for (const part of partsOf(value)) parts += lockedParts(part, watch);
  }
  if (parts >= MANY_PARTS && parts < Infinity) shareable.add(value);
  return parts;
}

export const isLarge = (bytes: number): boolean => bytes >= 8 * MANY_PARTS;

/** For a value of the engine's own that is about to go into many rows. */
export function lockIfLarge(value: unknown): void {
  if (isChangeable(value) && !shareable.has(value) && isLarge(sizeOf(value))) lock(value);
}

/** Adds the reason to the error that V8 throws at a change to a locked value. */
export function withReason(error: unknown): unknown {
  const isRefusal =
    error instanceof TypeError && /read only|not extensible|Cannot (delete|add|remove|redefine)/.test(error.message);
  if (hasLocked && isRefusal && !error.message.includes(WHY)) error.message += `. ${WHY}`;
  return error;
}
