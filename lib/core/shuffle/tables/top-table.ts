import { HEAP, heapSizeOf } from '../../values/heap-size.ts';
import { compareContents } from '../../values/keys/contents.ts';
import { compareKeys, copyKey, type Key } from '../../values/keys/keys.ts';
import { copyValue } from '../../values/ownership/copy.ts';
import type { RunTarget } from '../map-output.ts';
import { Table } from './table.ts';

// The four numbers that describe a key's leaders. The cutoff is the root's sort key if the heap is full and that is a
// number, or else NaN. Most values fail on it alone.
const CUTOFF = 0;
const START = 1;
const LENGTH = 2;
const CAPACITY = 3;
const FIELDS = 4;
const FIRST_CAPACITY = 4;

/**
 * The map side of `top`. It holds each key's leaders, which are the values among its first `count` so far, so that no
 * other value has to cross the shuffle. A key's first `count` leaders are a binary heap, with the last in order at its
 * root. Any further ones tie with the root.
 */
export class TopTable extends Table {
  private readonly sortKeyOf: (value: unknown) => Key;
  private readonly count: number;
  private readonly keepsTies: boolean;
  /** `FIELDS` numbers for each key. */
  private heaps: number[] = [];
  /** Leader i is a sort key at 2i and its value at 2i + 1. An array for each key would take two more trips to memory. */
  private leaders: unknown[] = [];
  /** What the leaders' sort keys and values take. */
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
      this.sorter.addSorted(key, sortKey, value);
      return;
    }
    this.added++;
    const heap = FIELDS * this.keys.add(key);
    if (heap === this.heaps.length) this.heaps.push(Number.NaN, 0, 0, 0);
    if (!(typeof sortKey === 'number' && sortKey > this.heaps[heap + CUTOFF])) this.offer(heap, sortKey, value);
  }

  /** The sorter's runs cannot show that keys repeat, since the sort keys differ. So each task tries the table again. */
  override flush(): void {
    super.flush();
    this.isBypassed = false;
  }

  protected moveToSorter(): void {
    const { heaps, leaders } = this;
    for (let heap = 0; heap < heaps.length; heap += FIELDS) {
      const key = this.keys.keyAt(heap / FIELDS);
      const end = heaps[heap + START] + heaps[heap + LENGTH];
      for (let at = heaps[heap + START]; at < end; at++)
        this.sorter.addSorted(key, leaders[2 * at] as Key, leaders[2 * at + 1]);
    }
    this.heaps = [];
    this.leaders = [];
    this.bytes = 0;
  }

  private offer(heap: number, sortKey: Key, value: unknown): void {
    const { heaps, leaders, count } = this;
    const length = heaps[heap + LENGTH] | 0;
    const comparison = length < count ? -1 : this.compare(sortKey, value, heaps[heap + START] | 0);
    if (comparison > 0 || (comparison === 0 && !this.keepsTies)) return;
    if (length === heaps[heap + CAPACITY]) this.grow(heap);
    const root = heaps[heap + START] | 0;
    leaders[2 * (root + length)] = typeof sortKey === 'number' ? sortKey : copyValue(copyKey(sortKey));
    leaders[2 * (root + length) + 1] = copyValue(value);
    this.bytes += this.bytesAt(root + length);
    heaps[heap + LENGTH]++;
    if (length < count) this.siftUp(root, length);
    else if (comparison < 0) heaps[heap + LENGTH] = this.replaceRoot(root, length);
    const last = leaders[2 * root];
    if (length + 1 >= count) heaps[heap + CUTOFF] = typeof last === 'number' ? last : Number.NaN;
    // An array that grows takes up to twice its length.
    this.checkRoom(this.bytes + 2 * HEAP.slot * (heaps.length + leaders.length));
  }

  /** Moves a key's leaders to the end of the array, with room for more. */
  private grow(heap: number): void {
    const { heaps, leaders } = this;
    const [start, length] = [heaps[heap + START], heaps[heap + LENGTH]];
    const root = leaders.length / 2;
    heaps[heap + START] = root;
    heaps[heap + CAPACITY] = length === 0 ? Math.min(FIRST_CAPACITY, this.count + 1) : 2 * length;
    for (let i = 0; i < heaps[heap + CAPACITY]; i++) leaders.push(0, 0);
    for (let i = 0; i < length; i++) this.swap(start + i, root + i);
  }

  /**
   * Moves the newest leader into the heap, and gives the new number of leaders. The old root, and those that tied with
   * it, stay only if they tie with the new root.
   */
  private replaceRoot(root: number, newest: number): number {
    this.swap(root, root + newest);
    this.siftDown(root, 0);
    if (this.keepsTies && this.compareAt(root + newest, root) === 0) return newest + 1;
    for (let at = root + this.count; at <= root + newest; at++) {
      this.bytes -= this.bytesAt(at);
      this.leaders[2 * at] = 0;
      this.leaders[2 * at + 1] = 0;
    }
    return this.count;
  }

  private siftUp(root: number, node: number): void {
    const parent = (node - 1) >> 1;
    if (node === 0 || this.compareAt(root + node, root + parent) <= 0) return;
    this.swap(root + node, root + parent);
    this.siftUp(root, parent);
  }

  private siftDown(root: number, node: number): void {
    const left = 2 * node + 1;
    if (left >= this.count) return;
    const later = left + 1 < this.count && this.compareAt(root + left + 1, root + left) > 0 ? left + 1 : left;
    if (this.compareAt(root + later, root + node) <= 0) return;
    this.swap(root + node, root + later);
    this.siftDown(root, later);
  }

  /** The order in which the reducer ranks values. */
  private compare(sortKey: Key, value: unknown, at: number): number {
    const comparison = compareKeys(sortKey, this.leaders[2 * at] as Key);
    return comparison !== 0 || this.keepsTies ? comparison : compareContents(value, this.leaders[2 * at + 1]);
  }

  private compareAt(first: number, second: number): number {
    return this.compare(this.leaders[2 * first] as Key, this.leaders[2 * first + 1], second);
  }

  private swap(first: number, second: number): void {
    const { leaders } = this;
    for (let i = 0; i < 2; i++) {
      const moved = leaders[2 * first + i];
      leaders[2 * first + i] = leaders[2 * second + i];
      leaders[2 * second + i] = moved;
    }
  }

  private bytesAt(at: number): number {
    return heapSizeOf(this.leaders[2 * at]) + heapSizeOf(this.leaders[2 * at + 1]) - 2 * HEAP.slot;
  }
}
