// A value has one owner. A function that changes a value that it was given, or one that it has emitted, either works
// as if that were its own copy or is stopped with a message that says why. No other row sees the change.
//
// - Whatever keeps a value past the call that gave it (a combine table, a batch, a list) keeps a `copyValue` of it.
// - Steps in one stage pass values on as they are. But a function that may change a value (see effects.ts) gets a
//   copy, from an `ownCopier`, of any value that another row may share.
// - What would cost too much to copy for each row is locked instead: see lock.ts.
import { specialised } from '../../support/specialise.ts';
import { ARRAY_CLASSES, Encoder, MAX_DEPTH } from '../codec/encoder.ts';
import { KeyMap } from '../keys/key-map.ts';
import { detached } from '../text.ts';
import { Decimal } from '../types/decimal.ts';
import { DateTime } from '../types/time.ts';
import { sharedValues } from './lock.ts';

/** Copies what is neither an array nor a plain object. Gives undefined for a class that values cannot have. */
function copySpecial(value: object, copyPart: (part: unknown) => unknown): object | undefined {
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
  if (type === Map || type === KeyMap)
    return new type(Array.from(value as Map<unknown, unknown>, ([key, part]) => [copyPart(key), copyPart(part)]));
  if (type === Buffer) return Buffer.from(new Uint8Array(value as Buffer).buffer);
  return ARRAY_CLASSES.includes(type) ? (value as Uint8Array).slice() : undefined;
}

interface CopyRules {
  /** Objects that need no copy. */
  shared?: WeakSet<object>;
  /** Copies a string, if strings are to be copied. */
  copyText?(text: string): string;
  /** V8 gives a frozen `{ ...value }` a hidden class of its own, which slows every read. A slower way to copy avoids that. */
  isFreezable?: boolean;
  /** The members of a longer array, Set or Map are not copied. */
  mostMembers?: number;
  /** A regular expression's match keeps its `index`, its `groups` and so on, which a shuffle would drop. */
  keepsMatches?: boolean;
  /** Throws, or gives what stands for the copy of something that cannot pass between tasks. */
  uncopyable(value: unknown): unknown;
}

/** It is `specialised`, so all that it uses comes in as an argument. */
function copier(
  { shared, copyText, isFreezable, mostMembers = Infinity, keepsMatches, uncopyable }: CopyRules,
  special: typeof copySpecial,
  maxDepth: number,
) {
  const tooDeep = Symbol();
  function copy(value: unknown, depth: number): unknown {
    if (typeof value === 'string' && copyText) return copyText(value);
    if (typeof value !== 'object' || value === null || shared?.has(value)) return value;
    if (depth > maxDepth) throw tooDeep;
    if (Array.isArray(value)) {
      const items = value.slice();
      if (items.length > mostMembers) return items;
      for (let i = 0; i < items.length; i++) if (needsCopy(items[i])) items[i] = copy(items[i], depth + 1);
      if (keepsMatches && 'index' in value) {
        const { index, input, groups, indices } = value as RegExpExecArray;
        Object.assign(items, { index, input, groups: copy(groups, depth + 1) }, indices && { indices });
      }
      return items;
    }
    if (Object.getPrototypeOf(value) !== Object.prototype) return copyOther(value, depth);
    const record: Record<string, unknown> = isFreezable ? { __proto__: Object.prototype, ...value } : { ...value };
    for (const name in record) {
      const part = record[name];
      if (needsCopy(part)) record[name] = copy(part, depth + 1);
    }
    return record;
  }
  const needsCopy = (part: unknown) =>
    (typeof part === 'object' && part !== null) || (copyText && typeof part === 'string');
  function copyOther(value: object, depth: number): unknown {
    const isLong = (value instanceof Set || value instanceof Map) && value.size > mostMembers;
    return special(value, (part) => (isLong ? part : copy(part, depth + 1))) ?? uncopyable(value);
  }
  return <Value>(value: Value): Value => {
    if (!needsCopy(value)) return value;
    try {
      return copy(value, 0) as Value;
    } catch (error) {
      if (error === tooDeep) return uncopyable(value) as Value;
      throw error;
    }
  };
}

const AS_A_SHUFFLE: CopyRules = { copyText: detached, uncopyable: (value) => new Encoder(256).write(value) };

/**
 * What a shuffle would make of the value, or the error that it would throw. The copy shares nothing changeable with
 * the value, and keeps alive no longer string that one of its own was cut from.
 */
export const copyValue = copier(AS_A_SHUFFLE, copySpecial, MAX_DEPTH);

/** The same, for a batch, whose rows a nested-loop join may freeze. */
export const copyFreezable = copier({ ...AS_A_SHUFFLE, isFreezable: true }, copySpecial, MAX_DEPTH);

/** For what a combiner returns. Any object in that may be one that it changes, or returns again, for another key. */
export const copyResult = copier({ uncopyable: (value) => value }, copySpecial, MAX_DEPTH);

/** A combiner that joins lists would otherwise have every member copied at every call. */
const copyOutline = copier({ mostMembers: 16, uncopyable: (value) => value }, copySpecial, MAX_DEPTH);

/** Combines two values that the caller owns. The outline of a result that is neither of them is copied. */
export function combineOwned<Value>(combiner: (a: Value, b: Value) => Value, a: Value, b: Value): Value {
  const result = combiner(a, b);
  return result === a || result === b ? result : copyOutline(result);
}

/** Combines all of one key's values into one that the caller owns. Only the last result is copied whole. */
export function foldOwned<Value>(combiner: (a: Value, b: Value) => Value, values: Iterable<Value>): Value {
  let folded = undefined as Value;
  let count = 0;
  for (const value of values) folded = count++ === 0 ? value : combineOwned(combiner, folded, value);
  return count > 1 ? copyResult(folded) : folded;
}

/**
 * Makes a function that copies values for one step, and is compiled for their shapes. An instance of the job's own
 * class, or an object that contains itself, is not copied: it stays the job's to look after.
 */
export const ownCopier = () =>
  specialised(copier)(
    { shared: sharedValues, keepsMatches: true, uncopyable: (value) => value },
    copySpecial,
    MAX_DEPTH,
  );
