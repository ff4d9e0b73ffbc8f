import type { Key } from '../../values/keys/keys.ts';
import type { RunTarget } from '../map-output.ts';
import { Table } from './table.ts';

/** Updates a key's state with one value. The state is a few numbers in a row, starting at `state[at]`. */
export interface Accumulator {
  initial: readonly number[];
  add(state: Float64Array, at: number, key: Key, value: unknown): void;
}

/** Keeps each key's state in one typed array. In a run, an entry's values are the numbers of one or more states. */
export class AggregateTable extends Table {
  private readonly accumulator: Accumulator;
  private readonly width: number;
  private state: Float64Array;
  private used = 0;

  constructor(target: RunTarget, accumulator: Accumulator) {
    super(target);
    this.accumulator = accumulator;
    this.width = accumulator.initial.length;
    this.state = new Float64Array(64 * this.width);
  }

  add(key: Key, value: unknown): void {
    if (this.isBypassed) {
      this.begin(0, key, value);
      this.send(key, 0);
      return;
    }
    this.added++;
    const at = this.keys.add(key) * this.width;
    if (at < this.used) this.accumulator.add(this.state, at, key, value);
    else this.addNew(at, key, value);
  }

  protected moveToSorter(): void {
    for (let id = 0; id < this.keys.size; id++) this.send(this.keys.keyAt(id), id * this.width);
    this.used = 0;
  }

  private addNew(at: number, key: Key, value: unknown): void {
    this.used += this.width;
    if (this.used > this.state.length) {
      const larger = new Float64Array(2 * this.used);
      larger.set(this.state);
      this.state = larger;
    }
    this.begin(at, key, value);
    this.checkRoom(24 * this.used);
  }

  private begin(at: number, key: Key, value: unknown): void {
    const { state, accumulator } = this;
    for (let i = 0; i < this.width; i++) state[at + i] = accumulator.initial[i];
    accumulator.add(state, at, key, value);
  }

  private send(key: Key, at: number): void {
    const { sorter, state, width } = this;
    const record = sorter.open(key, null);
    for (let i = 0; i < width; i++) sorter.arena.writeNumber(state[at + i]);
    sorter.close(record, width);
  }
}
