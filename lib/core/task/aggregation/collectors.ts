import type { Entry } from '../../shuffle/runs/block.ts';
import { compareContents, sortedByContents } from '../../values/keys/contents.ts';
import { readKey } from '../../values/keys/key-reader.ts';
import { compareKeys, isTime, type Key } from '../../values/keys/keys.ts';
import { outranks, typeCodesOf } from '../../values/keys/type-codes.ts';
import { Decimal } from '../../values/types/decimal.ts';

/** Takes, on the reduce side, the values that an aggregator collected for a key. */
export interface Collector {
  /** `isTied` says that the entry has the same sort key as the one before. */
  add(entry: Entry, isTied: boolean): void;
  /** The key's result, given what the aggregator's state gives. It is then ready for the next key. */
  take(ofState: unknown): unknown;
}

type Combine = (a: unknown, b: unknown) => unknown;

export function combining(combine: Combine, withState: Combine): Collector {
  let combined: unknown;
  return {
    add(entry) {
      const values = entry.values();
      for (let i = entry.from; i < entry.to; i++)
        combined = combined === undefined ? values[i] : combine(combined, values[i]);
    },
    take(ofState) {
      const result = combined === undefined ? ofState : withState(combined, ofState);
      combined = undefined;
      return result;
    },
  };
}

/** Of two keys that are equal, it keeps the one that a reducer would be given. */
export const extremeOf =
  (name: 'min' | 'max'): Combine =>
  (a, b) => {
    const comparison = compareKeys(a as Key, b as Key);
    if (comparison === 0) return outranks(typeCodesOf(b as Key), typeCodesOf(a as Key)) ? b : a;
    return comparison < 0 === (name === 'min') ? a : b;
  };

export function distinctCount(): Collector {
  let count = 0;
  return {
    add(entry, isTied) {
      // The sort key is `[index, value]`, and null comes first.
      if (!isTied && (count > 0 || (readKey(entry, entry.keyEnd) as Key[])[1] !== null)) count++;
    },
    take() {
      const result = count;
      count = 0;
      return result;
    },
  };
}

function isKey(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isKey);
  if (typeof value !== 'object') return value !== undefined;
  return value === null || value instanceof Decimal || isTime(value);
}

export function sortedList(): Collector {
  let items: unknown[] = [];
  return {
    add(entry) {
      const values = entry.values();
      for (let i = entry.from; i < entry.to; i++) if (values[i] !== null) items.push(values[i]);
    },
    take() {
      const all = items;
      items = [];
      if (!all.every(isKey)) return sortedByContents(all);
      return all.sort((a, b) => compareKeys(a as Key, b as Key) || (Object.is(a, b) ? 0 : compareContents(a, b)));
    },
  };
}
