import { heapSizeOf } from '../../values/heap-size.ts';
import { sortedByContents, wholeKey } from '../../values/keys/contents.ts';
import type { Groups } from '../groups.ts';
import type { Entry } from '../runs/block.ts';
import type { Scratch } from '../runs/merge.ts';
import { DiskSort } from './disk-sort.ts';

/** Sorting in memory takes about this many times the values' own size, since each gets a key as large as itself. */
const COPIES = 3;

/**
 * Values that tie in key and sort key reach a reducer in an order that depends on the settings. This puts them in the
 * order of their contents, so that `orderBy` and `top` give one answer. They need not fit in memory.
 */
export class Ties {
  private readonly groups: Groups;
  private readonly budget: number;
  private readonly scratch: Scratch;
  private onDisk: DiskSort | undefined;

  constructor(groups: Groups, budget: number, scratch: Scratch) {
    this.groups = groups;
    this.budget = budget;
    this.scratch = scratch;
  }

  /** Gives what is left of the current key's values to `emit`. */
  emitAll(emit: (value: unknown) => void): void {
    const { groups } = this;
    for (let { entry } = groups; entry; entry = groups.entry) {
      const { from, to } = entry;
      const values = entry.values();
      groups.advance();
      if (to - from === 1 && !groups.isTied) emit(values[from]);
      else for (const value of this.settled(values.slice(from, to))) emit(value);
    }
  }

  /** What is left of the current key's values, in groups that tie. */
  *inGroups(): Generator<Iterable<unknown>> {
    while (this.groups.entry) yield this.next();
  }

  /** The current entry's values, and all that tie with them. */
  next(): Iterable<unknown> {
    const entry = this.groups.entry as Entry;
    const first = entry.values().slice(entry.from, entry.to);
    this.groups.advance();
    return this.settled(first);
  }

  /** These values and those of the entries that tie with them. */
  private settled(tied: unknown[]): Iterable<unknown> {
    const { groups } = this;
    for (let bytes = 0; groups.isTied; groups.advance()) {
      const entry = groups.entry as Entry;
      if (COPIES * bytes > this.budget) return this.settledOnDisk(tied);
      for (let i = entry.from; i < entry.to; i++) {
        tied.push(entry.values()[i]);
        bytes += 32 + heapSizeOf(entry.values()[i]);
      }
    }
    return tied.length === 1 ? tied : sortedByContents(tied);
  }

  private settledOnDisk(tied: unknown[]): Iterable<unknown> {
    const { groups } = this;
    this.onDisk ??= new DiskSort(this.budget, this.scratch);
    for (const value of tied.splice(0)) this.onDisk.add(wholeKey(value), value);
    for (; groups.isTied; groups.advance()) {
      const entry = groups.entry as Entry;
      for (const value of entry.values().slice(entry.from, entry.to)) this.onDisk.add(wholeKey(value), value);
    }
    return this.onDisk.drain();
  }
}
