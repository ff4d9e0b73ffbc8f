import { assert } from '../support/assert.ts';

interface Entry {
  item: unknown;
  bytes: number;
  /** The round in which it was last used. */
  round: number;
}

/**
 * What a worker keeps from one round of a loop to the next, so that it need not build it again: the side inputs and
 * broadcast tables that are the same in every round. The worker's `TaskHost` owns it.
 *
 * A key holds the paths that its item was read from. No path is written twice in a run, so an item is never stale.
 * The cache and the running stage's side inputs share one budget, and the cache gives way.
 */
export class LoopCache {
  private readonly budget: number;
  private readonly entries = new Map<string, Entry>();
  /** Of the innermost loop, or 0 outside any. */
  private round = 0;
  private cachedBytes = 0;
  private reservedBytes = 0;

  constructor(budget: number) {
    this.budget = budget;
  }

  /** The bytes that one more item could take. */
  get room(): number {
    return this.budget - this.cachedBytes - this.reservedBytes;
  }

  /** Drops all once the loop is over, and otherwise what this worker has not used for two rounds. */
  beginStage(rounds: readonly number[]): void {
    const round = rounds.at(-1) ?? 0;
    for (const [key, entry] of this.entries) if (round < this.round || entry.round < round - 2) this.take(key);
    this.round = round;
    this.reservedBytes = 0;
  }

  /** Makes room for more of the running stage's side inputs. */
  reserve(bytes: number): void {
    this.reservedBytes += bytes;
    for (const key of this.entries.keys()) if (this.room < 0) this.take(key);
  }

  /** Gives back room that was reserved. */
  unreserve(bytes: number): void {
    this.reservedBytes -= bytes;
    assert(this.reservedBytes >= 0, 'only memory that was reserved is given back');
  }

  /** Removes an item and gives it, if it is there. */
  take<Item>(key: string): Item | undefined {
    const entry = this.entries.get(key);
    this.entries.delete(key);
    this.cachedBytes -= entry?.bytes ?? 0;
    return entry?.item as Item | undefined;
  }

  /** Keeps an item, if there is room. */
  offer(key: string, item: unknown, bytes: number): void {
    assert(!this.entries.has(key), 'an item is taken from the loop cache while it is in use');
    if (bytes > this.room) return;
    this.entries.set(key, { item, bytes, round: this.round });
    this.cachedBytes += bytes;
  }
}
