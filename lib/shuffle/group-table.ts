import { Encoder } from '../values/encoder.ts';
import type { Key } from '../values/keys.ts';
import { twiceAsLong } from '../values/slots.ts';
import type { RunTarget } from './map-output.ts';
import { Table } from './table.ts';

/** A value's key id, its end, and its place once grouped. */
const BYTES_PER_VALUE = 12;
/** A key with more values than fit in this goes on in another record, since a block never parts one. */
const RECORD_BYTES = 2048;

/** Holds every value, encoded, and groups them by key as they come, so that only the distinct keys are sorted. */
export class GroupTable extends Table {
  private readonly order: Key;
  private readonly values = new Encoder(1 << 14, this.sorter.arena.table);
  private keyIds = new Int32Array(256);
  /** Value i is the bytes from `offsets[i]` to `offsets[i + 1]`. */
  private offsets = new Int32Array(256);

  constructor(target: RunTarget, order: Key = null) {
    super(target);
    this.order = order;
  }

  add(key: Key, value: unknown): void {
    if (this.isBypassed) {
      const record = this.sorter.open(key, this.order);
      this.sorter.arena.write(value);
      this.sorter.close(record, 1);
      return;
    }
    if (this.added + 1 === this.offsets.length) this.grow();
    this.keyIds[this.added] = this.keys.add(key);
    this.values.write(value);
    this.offsets[++this.added] = this.values.length;
    // The sorter will hold a second copy of the values.
    this.checkRoom(2 * this.values.length + BYTES_PER_VALUE * this.added);
  }

  protected pour(): void {
    const { sorter, values, offsets } = this;
    const { arena } = sorter;
    const grouped = new Int32Array(this.added);
    const ends = this.group(grouped);
    arena.heapBytes += values.heapBytes;
    for (let id = 0, at = 0; id < ends.length; id++) {
      const key = this.keys.keyAt(id);
      while (at < ends[id]) {
        const first = at;
        const record = sorter.open(key, this.order);
        do arena.append(values, offsets[grouped[at]], offsets[grouped[at] + 1]);
        while (++at < ends[id] && arena.length - record < RECORD_BYTES);
        sorter.close(record, at - first, at - first);
      }
    }
    values.length = 0;
    values.heapBytes = 0;
  }

  /** A counting sort of the values by key id. Returns where each id's values end. */
  private group(grouped: Int32Array): Int32Array {
    const { keyIds } = this;
    const next = new Int32Array(this.keys.size);
    for (let value = 0; value < grouped.length; value++) next[keyIds[value]]++;
    for (let id = 0, start = 0; id < next.length; id++) {
      const count = next[id];
      next[id] = start;
      start += count;
    }
    for (let value = 0; value < grouped.length; value++) grouped[next[keyIds[value]]++] = value;
    return next;
  }

  private grow(): void {
    this.keyIds = twiceAsLong(this.keyIds);
    this.offsets = twiceAsLong(this.offsets);
  }
}
