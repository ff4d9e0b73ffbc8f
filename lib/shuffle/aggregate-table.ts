import { KeyTable } from '../values/key-table.ts';
import type { Key } from '../values/keys.ts';
import { flushTable, type MapOutput, type RunTarget } from './map-output.ts';
import type { RunWriter } from './run-file.ts';

/** Aggregators as operations on a key's state, which is a few numbers in a row starting at `at`. */
export interface Aggregation {
  initial: readonly number[];
  add(state: Float64Array, at: number, value: unknown): void;
  /** Takes in the state that starts at `other[from]`. */
  merge(state: Float64Array, other: readonly number[], from: number): void;
  result(state: Float64Array): unknown;
}

/** Keeps each key's state in one typed array. In a run, an entry's values are the numbers of that state. */
export class AggregateTable implements MapOutput {
  private readonly target: RunTarget;
  private readonly aggregation: Aggregation;
  private readonly width: number;
  private readonly table = new KeyTable();
  private state = new Float64Array(1024);
  private used = 0;

  constructor(target: RunTarget, aggregation: Aggregation) {
    this.target = target;
    this.aggregation = aggregation;
    this.width = aggregation.initial.length;
  }

  add(key: Key, value: unknown): void {
    const at = this.table.add(key) * this.width;
    if (at < this.used) this.aggregation.add(this.state, at, value);
    else this.addNew(at, value);
  }

  flush(): void {
    flushTable(this.table, this.target, this);
    this.used = 0;
  }

  addValues(id: number, writer: RunWriter): void {
    for (let i = 0; i < this.width; i++) writer.block.addValue(this.state[id * this.width + i]);
  }

  private addNew(at: number, value: unknown): void {
    this.used += this.width;
    if (this.used > this.state.length) {
      const larger = new Float64Array(2 * this.used);
      larger.set(this.state);
      this.state = larger;
    }
    for (let i = 0; i < this.width; i++) this.state[at + i] = this.aggregation.initial[i];
    this.aggregation.add(this.state, at, value);
    if (this.table.bytes + 16 * this.used >= this.target.budget) this.flush();
  }
}
