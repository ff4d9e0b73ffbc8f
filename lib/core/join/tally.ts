// How a strategy reports which rows found a match. The run's report subtracts them from a side's rows.
import type { Key } from '../values/keys/keys.ts';

/** The rows of one side that one task matched. */
export interface Matched {
  /** Rows that no other task sees. */
  count: number;
  /** Rows that every task sees, as in a broadcast table: a bit for each, by its number. A row may be set in several tasks. */
  bits: Uint8Array;
}

export class MatchCounter implements Matched {
  count = 0;
  bits = new Uint8Array(0);

  isMarked(row: number): boolean {
    return row >>> 3 < this.bits.length && (this.bits[row >>> 3] & (1 << (row & 7))) !== 0;
  }

  /** Marks all the rows of one key, given the first. */
  markKey(table: { next(row: number): number }, first: number): void {
    for (let row = first; row >= 0; row = table.next(row)) this.mark(row);
  }

  mark(row: number): void {
    if (row >>> 3 >= this.bits.length) this.grow(row);
    this.bits[row >>> 3] |= 1 << (row & 7);
  }

  /** Gives what has been counted, and starts again from nothing. */
  take(): Matched {
    const { count, bits } = this;
    this.count = 0;
    this.bits = new Uint8Array(0);
    return { count, bits: bits.slice(0, bits.findLastIndex(Boolean) + 1) };
  }

  private grow(row: number): void {
    const larger = new Uint8Array(64 + 2 * (row >>> 3));
    larger.set(this.bits);
    this.bits = larger;
  }
}

/**
 * What a strategy notes in the task that is running. It belongs to the job's graph in one process, and the task's host
 * empties it before and after each task. Only joins that pair rows count matches: a semi or anti join's result says it all.
 */
export class JoinTally {
  readonly left = new MatchCounter();
  readonly right = new MatchCounter();
  /** From a strategy that shuffles by something other than the join's key: the commonest key of its largest group. */
  commonKey?: { key: Key; groupRows: number } = undefined;

  take() {
    const { commonKey } = this;
    this.commonKey = undefined;
    return { left: this.left.take(), right: this.right.take(), commonKey };
  }
}

/** How many rows several tasks matched between them. */
export function countMatched(tasks: readonly Matched[]): number {
  const union = new Uint8Array(tasks.reduce((most, { bits }) => Math.max(most, bits.length), 0));
  let rows = 0;
  for (const { count, bits } of tasks) {
    rows += count;
    for (let i = 0; i < bits.length; i++) union[i] |= bits[i];
  }
  for (let byte of union) for (; byte !== 0; byte &= byte - 1) rows++;
  return rows;
}
