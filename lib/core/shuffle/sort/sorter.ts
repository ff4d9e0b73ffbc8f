// The sort and the spill. A map task's pairs wait here in one buffer, the arena, each encoded once as a record. When the
// arena is full, or the task ends, the records are sorted by partition and key, and written to disk as one run. Sorting
// moves only their offsets, and compares only bytes.
//
//   record = u32 size of the key, u32 size of the key with its sort key, u32 size of the values, u32 count of values,
//            key, sort key, values

import { type Bytes, compareBytes, hashBytes, SPARE_BYTES, wordAt } from '../../values/codec/byte-buffer.ts';
import { Encoder } from '../../values/codec/encoder.ts';
import { writeKey, writeTypes } from '../../values/keys/key-bytes.ts';
import { type Key, mix } from '../../values/keys/keys.ts';
import { twiceAsLong } from '../../values/keys/slots.ts';
import { timed } from '../clock.ts';
import type { MapOutput, RunTarget } from '../map-output.ts';
import { RunWriter } from '../runs/run-file.ts';
import { type Items, sortByWord, sortByWords } from './radix.ts';

const SORT_SIZE = 4;
const VALUE_SIZE = 8;
const COUNT = 12;
const HEADER_BYTES = 16;
/** Sorting takes an offset and a word for each record, and a spare copy of both. */
const SORTING_BYTES = 16;
/** An arena that outgrows this takes its whole budget at once. Pages take no memory until they are written. */
const SMALL_ARENA = 1 << 20;

const FETCHED = 64;
const CACHE_LINE = 64;

/** The map side of every shuffle ends here. The sort is stable. */
export class Sorter implements MapOutput {
  /** The values of the record that is open go here. */
  readonly arena = new Encoder(1 << 14);
  /** Called after each run, with its number of records and of groups that share a key and sort key. */
  onRun?: (records: number, groups: number) => void;
  private readonly target: RunTarget;
  private readonly sortKeyOf: ((value: unknown) => Key) | undefined;
  private offsets = new Int32Array(256);
  private partitions = new Int32Array(256);
  private spare: Items = { items: new Int32Array(0), words: new Uint32Array(0) };
  /** `fetch` stores here, or V8 would leave out loads whose values are not needed. */
  private readonly fetched = new Uint8Array(1);
  private count = 0;
  /** How many of the task's records those `count` stand for. */
  private records = 0;

  constructor(target: RunTarget, sortKeyOf?: (value: unknown) => Key) {
    this.target = target;
    this.sortKeyOf = sortKeyOf;
  }

  add(key: Key, value: unknown): void {
    const { sortKeyOf } = this;
    this.addSorted(key, sortKeyOf ? sortKeyOf(value) : null, value);
  }

  /** `sortKey` puts the value in order among those of its key. */
  addSorted(key: Key, sortKey: Key, value: unknown): void {
    const record = this.open(key, sortKey);
    this.arena.write(value);
    this.close(record, 1);
  }

  /** Starts a record, and returns it for `close`. */
  open(key: Key, sortKey: Key): number {
    let record = this.arena.length;
    if (!this.writeKey(key) && !this.target.dropsKeys) record = this.addTypesRecord(record, key);
    writeKey(this.arena, sortKey);
    this.endSortKey(record);
    return record;
  }

  /** Ends a record, to which `count` values were written. They stand for one row. */
  close(record: number, count: number): void {
    this.endValues(record, count);
    this.records++;
    if (this.arena.length + SORTING_BYTES * this.count >= this.target.budget) this.flush();
    else this.growOnce();
  }

  /** Adds a record of `count` rows, and says where their values' bytes are to go. That must be done before any flush. */
  leaveRoom(key: Key, sortKey: Key, count: number, bytes: number): number {
    const { arena } = this;
    const record = this.open(key, sortKey);
    const start = arena.length;
    arena.reserve(bytes + SPARE_BYTES);
    arena.length += bytes;
    this.endValues(record, count);
    arena.length += SPARE_BYTES;
    this.records += count;
    this.growOnce();
    return start;
  }

  flush(): void {
    if (this.count > 0) timed(() => this.spill());
  }

  /** Sorts the records, writes them as a run, and empties the arena. */
  private spill(): void {
    const { arena, target, count, records } = this;
    const writer = new RunWriter(target.newPath(), { shapes: arena.table, isRanged: target.isRanged });
    const all = { items: this.offsets, words: new Uint32Array(this.partitions.buffer) };
    if (this.spare.items.length < count) {
      this.spare = { items: new Int32Array(all.items.length), words: new Uint32Array(all.items.length) };
    }
    sortByWord(all, this.spare, 0, count);
    let groups = 0;
    for (let from = 0, to = 0; from < count; from = to) {
      to = endOfTies(all.words, from, count);
      writer.enterPartition(all.words[from]);
      sortByWords(all, this.spare, from, to, this.loadWords);
      groups += this.writeRecords(from, to, writer);
    }
    target.wrote(writer.finish(target.partitions, arena.heapBytes), records);
    arena.length = 0;
    arena.heapBytes = 0;
    this.count = 0;
    this.records = 0;
    this.onRun?.(count, groups);
  }

  private growOnce(): void {
    const { arena, target } = this;
    if (arena.length > SMALL_ARENA && arena.bytes.length < target.budget) arena.reserve(target.budget);
  }

  /** Starts a record with its key, and says whether that is canonical. */
  private writeKey(key: Key): boolean {
    const { arena, target } = this;
    const record = arena.length;
    const start = record + HEADER_BYTES;
    arena.reserve(HEADER_BYTES);
    arena.length = start;
    const isCanonical = writeKey(arena, key);
    arena.view.setInt32(record, arena.length - start, true);
    let partition = 0;
    if (target.partitionOf) partition = target.partitionOf(key);
    else if (target.partitions > 1)
      partition = (mix(hashBytes(arena.view, start, arena.length)) >>> 1) % target.partitions;
    this.list(record, partition);
    return isCanonical;
  }

  private list(record: number, partition: number): void {
    if (this.count === this.offsets.length) {
      this.offsets = twiceAsLong(this.offsets);
      this.partitions = twiceAsLong(this.partitions);
    }
    this.offsets[this.count] = record;
    this.partitions[this.count++] = partition;
  }

  /** Makes the record that was just started one that holds the key's types, and starts another with the same key. */
  private addTypesRecord(record: number, key: Key): number {
    const { arena } = this;
    const keyEnd = arena.length;
    writeTypes(arena, key);
    this.endSortKey(record);
    this.endValues(record, 0);
    const next = arena.length;
    arena.append(arena, record, keyEnd);
    this.list(next, this.partitions[this.count - 1]);
    return next;
  }

  private endSortKey(record: number): void {
    this.arena.view.setInt32(record + SORT_SIZE, this.arena.length - record - HEADER_BYTES, true);
  }

  private endValues(record: number, count: number): void {
    const { view, length } = this.arena;
    view.setInt32(record + VALUE_SIZE, length - record - HEADER_BYTES - view.getInt32(record + SORT_SIZE, true), true);
    view.setInt32(record + COUNT, count, true);
  }

  /** No encoded key is a prefix of another. So if the first of some tied records has no bytes left, none of them has. */
  private readonly loadWords = ({ items, words }: Items, from: number, to: number, depth: number): boolean => {
    const { view } = this.arena;
    const done = 4 * depth;
    if (view.getInt32(items[from] + SORT_SIZE, true) <= done) return false;
    for (let i = from; i < to; i++) {
      words[i] = wordAt(view, items[i] + HEADER_BYTES + done, view.getInt32(items[i] + SORT_SIZE, true) - done);
    }
    return true;
  };

  /** Prefetches records into the CPU's cache. These loads overlap, whereas the copying would wait for each in turn. */
  private fetch(from: number, to: number): void {
    const { offsets } = this;
    const { bytes, length } = this.arena;
    let seen = 0;
    for (let i = from; i < to; i++) seen |= bytes[offsets[i]] | bytes[Math.min(offsets[i] + CACHE_LINE - 1, length)];
    this.fetched[0] = seen;
  }

  /** Records of one key and sort key share an entry, until the block is full. Returns how many such groups there were. */
  private writeRecords(from: number, to: number, writer: RunWriter): number {
    const { arena, offsets } = this;
    const { view } = arena;
    const { block } = writer;
    let groups = 0;
    for (let i = from; i < to; i++) {
      if ((i - from) % FETCHED === 0) this.fetch(i, Math.min(to, i + FETCHED + 1));
      const record = offsets[i];
      const start = record + HEADER_BYTES;
      const end = start + view.getInt32(record + SORT_SIZE, true);
      block.addEncoded(arena, end, end + view.getInt32(record + VALUE_SIZE, true), view.getInt32(record + COUNT, true));
      const isLast = i + 1 === to || !isTied(arena, record, offsets[i + 1]);
      if (isLast) groups++;
      if (isLast || block.isFull) writer.endEntry(arena, start, start + view.getInt32(record, true), end);
    }
    return groups;
  }
}

function isTied({ view }: Bytes, a: number, b: number): boolean {
  const size = view.getInt32(a + SORT_SIZE, true);
  return (
    size === view.getInt32(b + SORT_SIZE, true) &&
    compareBytes(view, a + HEADER_BYTES, view, b + HEADER_BYTES, size) === 0
  );
}

function endOfTies(words: Uint32Array, from: number, count: number): number {
  let to = from + 1;
  while (to < count && words[to] === words[from]) to++;
  return to;
}
