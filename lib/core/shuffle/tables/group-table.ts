import { Encoder } from '../../values/codec/encoder.ts';
import type { Key } from '../../values/keys/keys.ts';
import { twiceAsLong } from '../../values/keys/slots.ts';
import type { RunTarget } from '../map-output.ts';
import { BATCH, MANY_KEYS, Table } from './table.ts';

/** Beside its encoding, a value takes the id of its key and its offset. */
const BYTES_PER_VALUE = 8;
/** A record is never split between blocks, so a key with more bytes of values than this gets several records. */
const RECORD_BYTES = 2048;

/** Holds every value, encoded, and groups them by key as they come, so that only the distinct keys are sorted. */
export class GroupTable extends Table {
  private readonly sortKey: Key;
  private readonly values = new Encoder(1 << 14, this.sorter.arena.table);
  private keyIds = new Int32Array(256);
  /** Value i is the bytes from `offsets[i]` to `offsets[i + 1]`. */
  private offsets = new Int32Array(256);
  /** So many of the last `keyIds` are still integer keys, which wait to be looked up together. */
  private waiting = 0;

  constructor(target: RunTarget, sortKey: Key = null) {
    super(target);
    this.sortKey = sortKey;
  }

  add(key: Key, value: unknown): void {
    if (this.isBypassed) {
      this.sorter.addSorted(key, this.sortKey, value);
      return;
    }
    if (this.added + 1 === this.offsets.length) this.grow();
    if (this.keys.size >= MANY_KEYS && typeof key === 'number' && (key | 0) === key) {
      if (this.waiting === BATCH) this.lookUpWaiting();
      this.keyIds[this.added] = key;
      this.waiting++;
    } else {
      if (this.waiting > 0) this.lookUpWaiting();
      this.keyIds[this.added] = this.keys.add(key);
    }
    this.values.write(value);
    this.offsets[++this.added] = this.values.length;
    // The sorter will hold a second copy of the values.
    this.checkRoom(2 * this.values.length + BYTES_PER_VALUE * this.added);
  }

  private lookUpWaiting(): void {
    const batch = this.keyIds.subarray(this.added - this.waiting, this.added);
    this.keys.addIntegers(batch, batch);
    this.waiting = 0;
  }

  /** Copies the values in the order that they came. Scattered writes are faster than scattered reads would be. */
  protected moveToSorter(): void {
    this.lookUpWaiting();
    const { sorter, values, offsets, keyIds: recordIds, added } = this;
    const { keyIds, sizes, counts } = this.assignRecords();
    const ends = Int32Array.from(keyIds, (id, i) =>
      sorter.leaveRoom(this.keys.keyAt(id), this.sortKey, counts[i], sizes[i]),
    );
    const from = values.view;
    const to = sorter.arena.view;
    for (let value = 0; value < added; value++) {
      const start = offsets[value];
      const size = offsets[value + 1] - start;
      const at = ends[recordIds[value]];
      for (let i = 0; i < size; i += 4) to.setInt32(at + i, from.getInt32(start + i, true), true);
      ends[recordIds[value]] = at + size;
    }
    sorter.arena.heapBytes += values.heapBytes;
    values.length = 0;
    values.heapBytes = 0;
  }

  /** Replaces each value's key id with the id of its record. A key's first record has the same id as the key. */
  private assignRecords() {
    const { keyIds: ids, offsets, added } = this;
    const most = this.keys.size + Math.ceil(this.values.length / RECORD_BYTES);
    const latest = Int32Array.from({ length: this.keys.size }, (_, id) => id);
    const keyIds = new Int32Array(most);
    const sizes = new Int32Array(most);
    const counts = new Int32Array(most);
    let records = latest.length;
    keyIds.set(latest);
    for (let value = 0; value < added; value++) {
      const id = ids[value];
      if (sizes[latest[id]] >= RECORD_BYTES) {
        keyIds[records] = id;
        latest[id] = records++;
      }
      const record = latest[id];
      sizes[record] += offsets[value + 1] - offsets[value];
      counts[record]++;
      ids[value] = record;
    }
    return { keyIds: keyIds.subarray(0, records), sizes, counts };
  }

  private grow(): void {
    this.keyIds = twiceAsLong(this.keyIds);
    this.offsets = twiceAsLong(this.offsets);
  }
}
