import fs from 'node:fs';
import type { SpillingList } from '../job/nodes.ts';
import { MillraceError } from '../support/errors.ts';
import { copyValue, sizeOf } from '../values/copy.ts';
import type { Scratch } from './merge.ts';
import { RunWriter, readValues } from './run-file.ts';

/** Each time its values fill the budget they go to a file of their own, which is then one of its blocks. */
export class DiskBackedList<Value> implements SpillingList<Value> {
  length = 0;
  private readonly budget: number;
  private readonly scratch: Scratch;
  private readonly files: string[] = [];
  private newest: Value[] = [];
  private bytes = 0;
  private disposed = false;

  constructor(budget: number, scratch: Scratch) {
    this.budget = budget;
    this.scratch = scratch;
  }

  get hasSpilled(): boolean {
    return this.files.length > 0;
  }

  push(value: Value): void {
    this.checkAlive();
    const copy = copyValue(value);
    this.newest.push(copy);
    this.length++;
    this.bytes += 8 + sizeOf(copy);
    if (this.bytes >= this.budget) this.spill();
  }

  *blocks(): Iterable<readonly Value[]> {
    this.checkAlive();
    for (const file of this.files) yield [...this.read([file])].flat() as Value[];
    if (this.newest.length > 0) yield this.newest;
  }

  [Symbol.iterator](): Iterator<Value> {
    this.checkAlive();
    return this.files.length === 0 ? this.newest[Symbol.iterator]() : this.fromDisk();
  }

  dispose(): void {
    this.disposed = true;
    for (const file of this.files) fs.rmSync(file, { force: true });
  }

  private *fromDisk(): Generator<Value> {
    for (const values of this.read(this.files)) yield* values as Value[];
    yield* this.newest;
  }

  private read(files: string[]): Iterable<unknown[]> {
    return readValues(files, () => this.scratch.advance(0));
  }

  private spill(): void {
    const writer = new RunWriter(this.scratch.newPath());
    for (const value of this.newest) {
      writer.block.addValue(value);
      writer.flushIfFull();
    }
    const run = writer.finish();
    this.scratch.spilled(run);
    this.files.push(run.path);
    this.newest = [];
    this.bytes = 0;
  }

  private checkAlive(): void {
    if (this.disposed) throw new MillraceError('A list from task.list() lasts only until its reducer returns.');
  }
}
