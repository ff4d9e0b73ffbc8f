import { Encoder } from '../values/encoder.ts';
import { KeyTable } from '../values/key-table.ts';
import type { Key } from '../values/keys.ts';
import { inRunOrder, type MapOutput, type RunTarget } from './map-output.ts';

/** A record's key id, its end, and its place once sorted. */
const BYTES_PER_RECORD = 12;

/** Holds every value, encoded, and groups them by key as they come, so that only the distinct keys are sorted. */
export class SortBuffer implements MapOutput {
  private readonly target: RunTarget;
  private readonly sortValues?: (value: unknown) => Key;
  /** Under a secondary sort, its keys are [key, order]. */
  private readonly table = new KeyTable();
  private readonly values: Encoder;
  private readonly keyIds: Uint32Array;
  /** Record i is the bytes from `offsets[i]` to `offsets[i + 1]`. */
  private readonly offsets: Uint32Array;
  private readonly sorted: Uint32Array;
  private count = 0;

  constructor(target: RunTarget, sortValues?: (value: unknown) => Key) {
    this.target = target;
    this.sortValues = sortValues;
    // Pages take no memory until they are written, so these never need to grow.
    const capacity = Math.ceil(target.budget / BYTES_PER_RECORD / 2);
    this.values = new Encoder(target.budget + 65_536);
    this.keyIds = new Uint32Array(capacity);
    this.offsets = new Uint32Array(capacity + 1);
    this.sorted = new Uint32Array(capacity);
  }

  add(key: Key, value: unknown): void {
    this.keyIds[this.count] = this.table.add(this.sortValues ? [key, this.sortValues(value)] : key);
    this.values.write(value);
    this.offsets[++this.count] = this.values.length;
    const held = this.values.length + this.count * BYTES_PER_RECORD + this.table.bytes;
    if (held >= this.target.budget || this.count === this.keyIds.length) this.flush();
  }

  flush(): void {
    if (this.count === 0) return;
    const { table, target, offsets, sorted, values, sortValues } = this;
    const { ids, partitions } = inRunOrder(
      table,
      sortValues ? (both) => target.partition((both as Key[])[0]) : target.partition,
    );
    const ends = this.groupRecords(ids);
    target.writeRun(this.count, (writer) => {
      const { block } = writer;
      let at = 0;
      for (const id of ids) {
        const key = table.keyAt(id);
        writer.enterPartition(partitions[id]);
        // A key with many values goes on in the next block.
        while (at < ends[id]) {
          do block.addEncodedValue(values, offsets[sorted[at]], offsets[sorted[at] + 1]);
          while (++at < ends[id] && !block.isFull);
          if (sortValues) writer.endEntry((key as Key[])[0], (key as Key[])[1]);
          else writer.endEntry(key);
        }
      }
    });
    table.clear();
    values.length = 0;
    this.count = 0;
  }

  /** A counting sort of the records into the order of `ids`. Returns where each id's records end. */
  private groupRecords(ids: Uint32Array): Uint32Array {
    const { keyIds, sorted, count } = this;
    const next = new Uint32Array(ids.length);
    for (let record = 0; record < count; record++) next[keyIds[record]]++;
    for (let i = 0, start = 0; i < ids.length; i++) {
      const records = next[ids[i]];
      next[ids[i]] = start;
      start += records;
    }
    for (let record = 0; record < count; record++) sorted[next[keyIds[record]]++] = record;
    return next;
  }
}
