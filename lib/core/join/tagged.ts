// The rows of a join as they cross a shuffle, each tagged with its side.
import type { ReduceTask, SpillingList } from '../job/nodes.ts';
import type { Pairs } from '../job/pairs.ts';
import { holdsNull, type Key } from '../values/keys/keys.ts';
import { type TypeCodes, typeCodesOf, withTypeCodes } from '../values/keys/type-codes.ts';
import { lockIfLarge } from '../values/ownership/lock.ts';
import { MANY_ROWS, type Sides } from './sides.ts';

export const HELD = 0;
export const STREAMED = 1;

/** A reducer gets one key for all that are equal, such as 1 and 1n, so each row carries its own key's types. */
export type Tagged = readonly [tag: number, value: unknown, typeCodes?: TypeCodes];

/** The row's own key, given the reducer's. */
export const keyOf = (row: Tagged, key: Key): Key => withTypeCodes(key, row[2]);

/** One side's rows. It leaves out what can never come out: a row with a null key, and a value that nothing reads. */
export function tagged(sides: Sides, tag: number): Pairs<Key, Tagged> {
  const [side, alone] = tag === HELD ? [sides.held, sides.heldAlone] : [sides.streamed, sides.streamedAlone];
  return side.map<Key, Tagged>((key, value, emit) => {
    if (alone !== 'unmatched' && holdsNull(key)) return;
    if (alone === 'none' && !sides.pairs) return emit(key, [tag, null]);
    const typeCodes = typeCodesOf(key);
    emit(key, typeCodes === undefined ? [tag, value] : [tag, value, typeCodes]);
  });
}

const NONE: Tagged[] = [];

/** The held rows of one key. Most keys have one, which needs no list. The rest move to disk if they are many. */
export class HeldRows {
  length = 0;
  private readonly task: ReduceTask;
  private inMemory = NONE;
  private rest: SpillingList<Tagged> | undefined = undefined;
  private passes = 0;

  constructor(task: ReduceTask) {
    this.task = task;
  }

  push(row: Tagged): void {
    if (this.length++ === 0) this.inMemory = [row];
    else {
      this.rest ??= this.task.list();
      this.rest.push(row);
    }
  }

  /** All the rows, for one pass over them. None may be added afterwards. */
  all(): Iterable<Tagged> {
    if (this.rest && !this.rest.hasSpilled) {
      this.inMemory = [...this.inMemory, ...this.rest];
      this.rest = undefined;
    }
    if (++this.passes === MANY_ROWS) for (const row of this.inMemory) lockIfLarge(row[1]);
    return this.rest ? this.withSpilled(this.rest) : this.inMemory;
  }

  private *withSpilled(rest: Iterable<Tagged>): Iterable<Tagged> {
    yield* this.inMemory;
    yield* rest;
  }
}
