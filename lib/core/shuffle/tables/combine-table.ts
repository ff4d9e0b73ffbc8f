import { HEAP, heapSizeOf } from '../../values/heap-size.ts';
import { type Key, mix } from '../../values/keys/keys.ts';
import { combineOwned, copyValue } from '../../values/ownership/copy.ts';
import type { RunTarget } from '../map-output.ts';
import { Table } from './table.ts';

/** While all values are small, one combining in this many is measured. It is a power of two. */
const SAMPLE_EVERY = 16;
const SMALL_VALUE_BYTES = 2048;

export interface Combiner {
  combine(a: unknown, b: unknown): unknown;
  /** It is proved to change nothing, and to keep nothing but what it returns. */
  isPure?: boolean;
  /** Nothing else refers to the values that the table is given, so they are its own without a copy. */
  ownsValues?: boolean;
  /** Every value is proved to be a record with these names, given as JSON. */
  valueNames?: string;
  /** What to throw when it has thrown, on a pair that is no longer the one in hand. */
  blame?(error: unknown, key: Key, value: unknown): unknown;
  /** Whether `blame` would still name the right file, were combining put off. */
  mayWait?(): boolean;
}

/**
 * Keeps one value for each key, by a combiner. Nothing else can change what it holds.
 * A combiner that may change its arguments is given copies. A pure one is given the value itself, and only a result
 * that takes the place of the held value is copied. So a value that is merely compared costs no copy.
 */
export class CombineTable extends Table {
  private readonly combine: Combiner['combine'];
  private readonly isPure: boolean;
  private readonly ownsValues: boolean;
  private readonly sortKey: Key;
  private values: unknown[] = [];
  /** An estimate. Where the combiner is not pure, it supposes that combining never makes anything smaller. */
  private valueBytes = 0;
  /** A large value was met. Copying or measuring results would then be slow, and a sample could miss too much. */
  private hasLarge = false;

  constructor(target: RunTarget, { combine, isPure = false, ownsValues = false }: Combiner, sortKey: Key = null) {
    super(target);
    this.combine = combine;
    this.isPure = isPure;
    this.ownsValues = ownsValues;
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
      this.sorter.addSorted(this.keys.keyAt(id), this.sortKey, this.values[id]);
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
    values[id] = this.isPure ? combine(values[id], own) : combineOwned(combine, values[id], own);
    if (this.hasLarge) this.grewBy(heapSizeOf(own));
    else if (this.isSampled()) this.grewBy(SAMPLE_EVERY * this.measure(own));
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
