import { HEAP, heapSizeOf } from '../../values/heap-size.ts';
import { type Key, mix } from '../../values/keys/keys.ts';
import { combineOwned, copyResult, copyValue, foldOwned } from '../../values/ownership/copy.ts';
import { isChangeable } from '../../values/ownership/lock.ts';
import { isPlainObject } from '../../values/plain-object.ts';
import type { RunTarget } from '../map-output.ts';
import { Table } from './table.ts';

/** While all values are small, one combining in this many is measured. It is a power of two. */
const SAMPLE_EVERY = 16;
const SMALL_VALUE_BYTES = 2048;

export interface Combiner {
  combine(a: unknown, b: unknown): unknown;
  /** It is proved to change nothing, and to keep nothing but what it returns. */
  isPure?: boolean;
  /** It has nowhere to keep an object from one call to the next. */
  keepsNothing?: boolean;
  /** Nothing else refers to the values that the table is given, so they are its own without a copy. */
  ownsValues?: boolean;
  /** Every value is proved to be a record with these names, given as JSON. */
  valueNames?: string;
  /** What to throw when it has thrown, on a pair that is no longer the one in hand. */
  blame?(error: unknown, key: Key, value: unknown, file?: string): unknown;
  /** Shows that the task is alive. */
  advance?(bytes: 0): void;
  /** The file that the pair in hand comes from. */
  file?(): string | undefined;
  /** Whether `blame` would still name the right file, were combining put off. */
  mayWait?(): boolean;
}

/** Whether it is a plain object that holds nothing changeable, and so none of a combiner's own objects. */
function isFlatRecord(value: unknown): boolean {
  if (!isPlainObject(value)) return false;
  for (const name in value) if (isChangeable(value[name])) return false;
  return true;
}

/** A key's value, and then the smaller ones that wait to be combined with it. */
class Backlog {
  private readonly values: unknown[];
  /** How many more bytes may wait. */
  private room: number;
  /** Where each came from. It is hidden from `heapSizeOf`, since the names are not copies. */
  readonly #files: (string | undefined)[] = [undefined];

  constructor(value: unknown, bytes: number) {
    this.values = [value];
    this.room = bytes;
  }

  /** Says whether it is now full. */
  add(value: unknown, bytes: number, file?: string): boolean {
    this.values.push(value);
    this.#files.push(file);
    this.room -= bytes;
    return this.room <= 0;
  }

  combined(key: Key, { combine, blame = (error) => error, advance }: Combiner): unknown {
    let at = 0;
    try {
      return foldOwned((a, b) => {
        if (++at % 64 === 0) advance?.(0);
        return combine(a, b);
      }, this.values);
    } catch (error) {
      throw blame(error, key, this.values[at], this.#files[at]);
    }
  }
}

/**
 * Keeps one value for each key, by a combiner. Nothing else can change what it holds.
 *
 * A pure combiner is given the value itself, and only a result that takes the place of the held value is copied. So a
 * value that is merely compared costs no copy.
 *
 * Any other is given copies. If it may keep an object, its result is also copied before it is called for another key. For
 * a list that grows, that would take quadratic time. So small values wait in a `Backlog` until together they are as large
 * as the key's value.
 */
export class CombineTable extends Table {
  private readonly combiner: Combiner;
  private readonly combine: Combiner['combine'];
  private readonly isPure: boolean;
  private readonly ownsValues: boolean;
  private readonly sortKey: Key;
  private values: unknown[] = [];
  /** An estimate. Where the combiner is not pure, it supposes that combining never makes anything smaller. */
  private valueBytes = 0;
  /** A large value was met. Copying or measuring results would then be slow, and a sample could miss too much. */
  private hasLarge = false;

  constructor(target: RunTarget, combiner: Combiner, sortKey: Key = null) {
    super(target);
    this.combiner = combiner;
    this.combine = combiner.combine;
    this.isPure = combiner.isPure ?? false;
    this.ownsValues = combiner.ownsValues ?? false;
    this.sortKey = sortKey;
  }

  add(key: Key, value: unknown): void {
    if (this.isBypassed) {
      this.sorter.addSorted(key, this.sortKey, value);
      return;
    }
    this.added++;
    const id = this.keys.add(key);
    const { values } = this;
    if (id === values.length) {
      values.push(this.owned(value));
      this.grewBy(HEAP.slot + this.measure(values[id]));
    } else if (this.isPure && !this.hasLarge) this.combineThenCopy(id, value);
    else this.copyThenCombine(id, value);
  }

  protected moveToSorter(): void {
    for (let id = 0; id < this.values.length; id++)
      this.sorter.addSorted(this.keys.keyAt(id), this.sortKey, this.combined(id));
    this.values = [];
    this.valueBytes = 0;
  }

  private combineThenCopy(id: number, value: unknown): void {
    const { values, combine } = this;
    const before = values[id];
    const after = combine(before, value);
    if (Object.is(after, before)) return;
    values[id] = this.owned(after);
    if (this.isSampled()) this.grewBy(SAMPLE_EVERY * (this.measure(after) - heapSizeOf(before)));
  }

  private copyThenCombine(id: number, value: unknown): void {
    const { values, combine } = this;
    const own = this.owned(value);
    const held = values[id];
    if (held instanceof Backlog) {
      const bytes = this.measure(own);
      if (held.add(own, bytes, this.combiner.file?.())) this.hold(id, bytes, this.combined(id));
      this.grewBy(bytes);
      return;
    }
    if (this.isPure) values[id] = combine(held, own);
    else if (this.combiner.keepsNothing) values[id] = combineOwned(combine, held, own);
    else {
      const bytes = this.isSampled() ? heapSizeOf(own) : 0;
      const result = combine(held, own);
      values[id] = (result === held || result === own) && isFlatRecord(result) ? result : copyResult(result);
      if (bytes > 0) this.hold(id, bytes, values[id]);
    }
    if (this.hasLarge) this.grewBy(heapSizeOf(own));
    else if (this.isSampled()) this.grewBy(SAMPLE_EVERY * this.measure(own));
  }

  /** Starts a backlog if the key's value is over twice as large as the last that came. */
  private hold(id: number, bytesOfLast: number, value: unknown): void {
    const bytes = heapSizeOf(value);
    this.values[id] = bytes > 2 * bytesOfLast ? new Backlog(value, bytes) : value;
  }

  private combined(id: number): unknown {
    const held = this.values[id];
    return held instanceof Backlog ? held.combined(this.keys.keyAt(id), this.combiner) : held;
  }

  private owned(value: unknown): unknown {
    return this.ownsValues ? value : copyValue(value);
  }

  /** The sample is scattered, so that no pattern in the input can hide from it. */
  private isSampled(): boolean {
    return (mix(this.added) & (SAMPLE_EVERY - 1)) === 0;
  }

  private measure(value: unknown): number {
    const bytes = heapSizeOf(value);
    this.hasLarge ||= bytes > SMALL_VALUE_BYTES;
    return bytes;
  }

  private grewBy(bytes: number): void {
    this.valueBytes += bytes;
    const { keys, target } = this;
    if (keys.bytes + this.valueBytes < target.budget) {
      this.checkRoom(this.valueBytes);
      return;
    }
    this.valueBytes = heapSizeOf(this.values);
    // One that is nearly full would soon be measured again.
    this.checkRoom(this.valueBytes + target.budget / 4);
  }
}
