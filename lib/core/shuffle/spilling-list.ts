import fs from 'node:fs';
import type { SpillingList } from '../job/nodes.ts';
import { MillraceError } from '../support/errors.ts';
import { heapSizeOf } from '../values/heap-size.ts';
import { copyValue } from '../values/ownership/copy.ts';
import type { Scratch } from './runs/merge.ts';
import { RunWriter, readValues, withoutProgress } from './runs/run-file.ts';

/** The lists of one call of a reducer, which share one budget. */
export class ListPool {
  readonly lists: DiskBackedList<unknown>[] = [];
  readonly scratch: Scratch;
  private readonly budget: number;
  private bytes = 0;

  constructor(budget: number, scratch: Scratch) {
    this.budget = budget;
    this.scratch = scratch;
  }

  /** When the budget is full, the larger lists spill: enough of them to free half of it. */
  grow(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes < this.budget) return;
    for (const list of this.lists.toSorted((a, b) => b.bytes - a.bytes)) {
      this.bytes -= list.bytes;
      list.spill();
      if (this.bytes <= this.budget / 2) return;
    }
  }

  dispose(): void {
    while (this.lists.length > 0) this.lists.pop()?.dispose();
    this.bytes = 0;
  }
}

/**
 * The list behind `task.list()`, which lets a reducer keep more values than fit in memory.
 * Each time that it spills, the values in memory go to a new file. `blocks()` gives one array for each file.
 */
export class DiskBackedList<Value> implements SpillingList<Value> {
  length = 0;
  /** The memory that its unspilled values take. */
  bytes = 0;
  private readonly pool: ListPool;
  private readonly copy?: <Any>(value: Any) => Any;
  /** Each file holds the values from position `start` up to but excluding `end`. */
  private readonly files: { path: string; start: number; end: number }[] = [];
  private newest: Value[] = [];
  private disposed = false;

  /** With `copy`, values are copied in and out, so that it makes no difference which of them have spilled. */
  constructor(pool: ListPool, copy?: <Any>(value: Any) => Any) {
    this.pool = pool;
    this.copy = copy;
    pool.lists.push(this);
  }

  get hasSpilled(): boolean {
    return this.files.length > 0;
  }

  push(value: Value): void {
    this.checkAlive();
    const kept = this.copy ? copyValue(value) : value;
    const bytes = heapSizeOf(kept);
    this.newest.push(kept);
    this.length++;
    this.bytes += bytes;
    this.pool.grow(bytes);
  }

  *blocks(): Iterable<readonly Value[]> {
    this.checkAlive();
    for (const { path } of this.files) yield [...this.read(path)].flat() as Value[];
    if (this.newest.length > 0) yield this.copy ? this.newest.map(this.copy) : this.newest;
  }

  /** It goes by position, since the list may grow, or be made to spill, on the way. */
  *[Symbol.iterator](): Iterator<Value> {
    this.checkAlive();
    let nextFile = 0;
    for (let at = 0; at < this.length; ) {
      if (nextFile === this.files.length) {
        const value = this.newest[at++ - (this.length - this.newest.length)];
        yield this.copy ? this.copy(value) : value;
        continue;
      }
      const { path, start, end } = this.files[nextFile++];
      let position = start;
      for (const values of this.read(path)) for (const value of values) if (position++ >= at) yield value as Value;
      at = end;
    }
  }

  spill(): void {
    const writer = new RunWriter(this.pool.scratch.newPath());
    for (const value of this.newest) writer.add(value);
    const run = writer.finish();
    this.pool.scratch.spilled(run);
    this.files.push({ path: run.path, start: this.length - this.newest.length, end: this.length });
    this.newest = [];
    this.bytes = 0;
  }

  dispose(): void {
    this.disposed = true;
    for (const { path } of this.files) fs.rmSync(path, { force: true });
  }

  private read(path: string): Iterable<unknown[]> {
    return readValues([path], withoutProgress(this.pool.scratch));
  }

  private checkAlive(): void {
    if (this.disposed) throw new MillraceError('A list from task.list() lasts only until its reducer returns.');
  }
}
