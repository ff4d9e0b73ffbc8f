import { HEAP, heapSizeOf } from '../../values/heap-size.ts';
import { compareContents } from '../../values/keys/contents.ts';
import { compareKeys, copyKey, type Key } from '../../values/keys/keys.ts';
import { copyValue } from '../../values/ownership/copy.ts';
import type { RunTarget } from '../map-output.ts';
import { Table } from './table.ts';

/**
 * A key's leaders: the values that are among its first `count` so far, each after its sort key. The first `count` pairs
 * are a binary heap with the last in order at its root. Any further pairs tie with the root.
 */
type Leaders = unknown[];

/** An array that has grown has up to this many slots to spare, beyond half of its length. */
const SPARE_SLOTS = 16;

const sizeOfLeader = (sortKey: unknown, value: unknown): number => HEAP.slot + heapSizeOf(sortKey) + heapSizeOf(value);

/** The map side of `top`. It holds each key's leaders, so that no other value has to cross the shuffle. */
export class TopTable extends Table {
  private readonly sortKeyOf: (value: unknown) => Key;
  private readonly count: number;
  private readonly keepsTies: boolean;
  /** By key. */
  private leaders: Leaders[] = [];
  /** By key: the root's sort key if the heap is full and that is a number, or else NaN. Most values fail on it alone. */
  private cutoffs: number[] = [];
  private bytes = 0;

  constructor(
    target: RunTarget,
    sortKeyOf: (value: unknown) => Key,
    { count, ties }: { count: number; ties: boolean },
  ) {
    super(target);
    this.sortKeyOf = sortKeyOf;
    this.count = count;
    this.keepsTies = ties;
  }

  add(key: Key, value: unknown): void {
    const { sortKeyOf } = this;
    const sortKey = sortKeyOf(value);
    if (this.count === 0) return;
    if (this.isBypassed) {
      this.send(key, sortKey, value);
      return;
    }
    this.added++;
    const id = this.keys.add(key);
    if (id === this.leaders.length) this.addKey(sortKey, value);
    else if (!(typeof sortKey === 'number' && sortKey > this.cutoffs[id])) this.offer(id, sortKey, value);
  }

  /** The sorter's runs cannot show that keys repeat, since the sort keys differ. So each task tries the table again. */
  override flush(): void {
    super.flush();
    this.isBypassed = false;
  }

  protected moveToSorter(): void {
    for (const [id, leaders] of this.leaders.entries()) {
      const key = this.keys.keyAt(id);
      for (let at = 0; at < leaders.length; at += 2) this.send(key, leaders[at] as Key, leaders[at + 1]);
    }
    this.leaders = [];
    this.cutoffs = [];
    this.bytes = 0;
  }

  private addKey(sortKey: Key, value: unknown): void {
    this.leaders.push([copyValue(copyKey(sortKey)), copyValue(value)]);
    this.cutoffs.push(Number.NaN);
    this.bytes += HEAP.array + HEAP.slot * (4 + (this.count > 1 ? SPARE_SLOTS : 0)) + sizeOfLeader(sortKey, value);
    this.checkRoom(this.bytes);
  }

  private offer(id: number, sortKey: Key, value: unknown): void {
    const leaders = this.leaders[id];
    const full = 2 * this.count;
    const comparison = leaders.length < full ? -1 : this.compare(sortKey, value, leaders, 0);
    if (comparison > 0 || (comparison === 0 && !this.keepsTies)) return;
    leaders.push(copyValue(copyKey(sortKey)), copyValue(value));
    this.bytes += sizeOfLeader(sortKey, value);
    if (leaders.length <= full) this.siftUp(leaders, leaders.length - 2);
    else if (comparison < 0) this.replaceRoot(leaders);
    if (leaders.length >= full) this.cutoffs[id] = typeof leaders[0] === 'number' ? leaders[0] : Number.NaN;
    this.checkRoom(this.bytes);
  }

  /** Moves the last pair into the heap. The old root, and what tied with it, stay only if they tie with the new root. */
  private replaceRoot(leaders: Leaders): void {
    const last = leaders.length - 2;
    swap(leaders, 0, last);
    this.siftDown(leaders, 0);
    if (this.keepsTies && this.compareAt(leaders, last, 0) === 0) return;
    while (leaders.length > 2 * this.count) {
      const value = leaders.pop();
      this.bytes -= sizeOfLeader(leaders.pop(), value);
    }
  }

  private siftUp(heap: Leaders, at: number): void {
    const parent = ((at - 2) >> 2) << 1;
    if (at === 0 || this.compareAt(heap, at, parent) <= 0) return;
    swap(heap, at, parent);
    this.siftUp(heap, parent);
  }

  private siftDown(heap: Leaders, at: number): void {
    const left = 2 * at + 2;
    if (left >= 2 * this.count) return;
    const later = left + 2 < 2 * this.count && this.compareAt(heap, left + 2, left) > 0 ? left + 2 : left;
    if (this.compareAt(heap, later, at) <= 0) return;
    swap(heap, at, later);
    this.siftDown(heap, later);
  }

  /** The order in which the reducer ranks values. */
  private compare(sortKey: Key, value: unknown, leaders: Leaders, at: number): number {
    const comparison = compareKeys(sortKey, leaders[at] as Key);
    return comparison !== 0 || this.keepsTies ? comparison : compareContents(value, leaders[at + 1]);
  }

  private compareAt(leaders: Leaders, first: number, second: number): number {
    return this.compare(leaders[first] as Key, leaders[first + 1], leaders, second);
  }

  private send(key: Key, sortKey: Key, value: unknown): void {
    const record = this.sorter.open(key, sortKey);
    this.sorter.arena.write(value);
    this.sorter.close(record, 1);
  }
}

function swap(leaders: Leaders, first: number, second: number): void {
  for (let i = 0; i < 2; i++) {
    const moved = leaders[first + i];
    leaders[first + i] = leaders[second + i];
    leaders[second + i] = moved;
  }
}
