import { copyValue, sizeOf } from '../values/copy.ts';
import { KeyTable } from '../values/key-table.ts';
import type { Key } from '../values/keys.ts';
import { flushTable, type MapOutput, type RunTarget } from './map-output.ts';
import type { RunWriter } from './run-file.ts';
import { SortBuffer } from './sort-buffer.ts';

/** Keeps one value for each key, by a job's own combiner. */
export class CombineTable implements MapOutput {
  private readonly target: RunTarget;
  private readonly combine: (a: unknown, b: unknown) => unknown;
  private readonly table = new KeyTable();
  private values: unknown[] = [];
  private added = 0;
  /** As if combining never made anything smaller. */
  private valueBytes = 0;
  /** Takes over once a full table shows that keys hardly repeat. */
  private bypass?: SortBuffer;
  private sortBuffer?: SortBuffer;

  constructor(target: RunTarget, combine: (a: unknown, b: unknown) => unknown) {
    this.target = target;
    this.combine = combine;
  }

  add(key: Key, value: unknown): void {
    if (this.bypass) {
      this.bypass.add(key, value);
      return;
    }
    const id = this.table.add(key);
    const copy = copyValue(value);
    this.valueBytes += sizeOf(copy);
    this.values[id] = id === this.values.length ? copy : this.combine(this.values[id], copy);
    this.added++;
    if (this.table.bytes + this.valueBytes >= this.target.budget) this.flushIfReallyFull();
  }

  flush(): void {
    this.bypass?.flush();
    this.bypass = undefined;
    flushTable(this.table, this.target, this);
    this.values = [];
    this.added = 0;
    this.valueBytes = 0;
  }

  addValues(id: number, writer: RunWriter): void {
    writer.block.addValue(this.values[id]);
  }

  private flushIfReallyFull(): void {
    this.valueBytes = sizeOf(this.values);
    if (this.table.bytes + this.valueBytes < 0.75 * this.target.budget) return;
    const hardlyRepeat = this.values.length > 0.9 * this.added;
    this.flush();
    if (!hardlyRepeat) return;
    this.sortBuffer ??= new SortBuffer(this.target);
    this.bypass = this.sortBuffer;
  }
}
