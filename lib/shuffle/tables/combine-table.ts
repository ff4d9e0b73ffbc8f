import { heapSizeOf } from '../../values/heap-size.ts';
import type { Key } from '../../values/keys/keys.ts';
import { copyValue } from '../../values/ownership/copy.ts';
import type { RunTarget } from '../map-output.ts';
import { Table } from './table.ts';

const SHORT_ARRAY = 16;
const MAX_DEPTH = 4;

/**
 * For an object that a combiner made or found elsewhere, which it may give for another key too. Collections are copied
 * without their members, since a combiner that joins lists would otherwise copy every member at every call.
 */
function adopted(value: unknown, depth = 0): unknown {
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return value;
  if (Array.isArray(value))
    return value.length > SHORT_ARRAY ? value.slice() : value.map((item) => adopted(item, depth + 1));
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Set.prototype) return new Set(value as Set<unknown>);
  if (prototype === Map.prototype) return new Map(value as Map<unknown, unknown>);
  if (prototype !== Object.prototype) return copyValue(value);
  const copy: Record<string, unknown> = { ...value };
  for (const name in copy) if (typeof copy[name] === 'object') copy[name] = adopted(copy[name], depth + 1);
  return copy;
}

/** Keeps one value for each key, by a combiner. That is given values of its own, and may change, keep or return either. */
export class CombineTable extends Table {
  private readonly combine: (a: unknown, b: unknown) => unknown;
  private readonly sortKey: Key;
  private values: unknown[] = [];
  /** As if combining never made anything smaller. */
  private valueBytes = 0;

  constructor(target: RunTarget, combine: (a: unknown, b: unknown) => unknown, sortKey: Key = null) {
    super(target);
    this.combine = combine;
    this.sortKey = sortKey;
  }

  add(key: Key, value: unknown): void {
    if (this.isBypassed) {
      this.send(key, value);
      return;
    }
    this.added++;
    const id = this.keys.add(key);
    const { values, combine } = this;
    if (id === values.length) {
      values.push(copyValue(value));
      this.grewBy(values[id]);
    } else if (typeof value === 'number' && typeof values[id] === 'number') values[id] = combine(values[id], value);
    else this.combineCopy(id, copyValue(value));
  }

  protected moveToSorter(): void {
    for (let id = 0; id < this.values.length; id++) this.send(this.keys.keyAt(id), this.values[id]);
    this.values = [];
    this.valueBytes = 0;
  }

  private combineCopy(id: number, copy: unknown): void {
    const { values, combine } = this;
    const before = values[id];
    const after = combine(before, copy);
    values[id] = after === before || after === copy ? after : adopted(after);
    this.grewBy(copy);
  }

  private grewBy(value: unknown): void {
    this.valueBytes += 8 + heapSizeOf(value);
    const { keys, target } = this;
    if (keys.bytes + this.valueBytes < target.budget) {
      this.checkRoom(this.valueBytes);
      return;
    }
    this.valueBytes = heapSizeOf(this.values);
    // One that is nearly full would soon be measured again.
    this.checkRoom(this.valueBytes + target.budget / 4);
  }

  private send(key: Key, value: unknown): void {
    const record = this.sorter.open(key, this.sortKey);
    this.sorter.arena.write(value);
    this.sorter.close(record, 1);
  }
}
