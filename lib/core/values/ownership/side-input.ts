// A side input's rows belong to its `build` until that returns, and are then locked. No search could find those in a
// closure or a private field, so every object that `build` is given is listed.

import { getHeapStatistics } from 'node:v8';
import vm from 'node:vm';
import { MB } from '../../support/sizes.ts';
import { total } from '../../support/total.ts';
import { heapSizeOf } from '../heap-size.ts';
import { type ChangeDetector, isChangeable, lock, partsOf } from './lock.ts';

const CHUNK = 4096;
let idle: vm.Context | undefined;

/** V8 keeps a WeakRef's object alive from each use until microtasks next run. So an idle context runs its own. */
function endWeakUses(): void {
  idle ??= vm.createContext({}, { microtaskMode: 'afterEvaluate' });
  vm.runInContext('', idle);
}

/** A `build` may read more rows than fit in memory. So once memory is short they are listed weakly, which is slower. */
class GivenObjects {
  private readonly latest: object[] = [];
  private readonly chunks: WeakRef<object>[][] = [];
  /** How many weak references may be added before those to dead objects are dropped. */
  private room = 0;
  private heldBytes = 0;
  private checkAt = MB;
  private readonly budget: number;

  constructor(budget: number) {
    this.budget = budget;
  }

  addRow(row: unknown): void {
    this.add(row);
    this.heldBytes += heapSizeOf(row);
    if (this.heldBytes < this.checkAt) return;
    if (Math.max(this.heldBytes, getHeapStatistics().used_heap_size) > this.budget) this.weaken();
    this.checkAt = this.heldBytes + MB;
  }

  lockAll(detector: ChangeDetector): void {
    for (const value of this.latest.splice(0)) lock(value, detector);
    while (this.chunks.length > 0) {
      for (const reference of this.chunks.pop() ?? []) lock(reference.deref(), detector);
      endWeakUses();
    }
  }

  private add(value: unknown): void {
    if (!isChangeable(value)) return;
    this.latest.push(value);
    for (const part of partsOf(value)) this.add(part);
  }

  private weaken(): void {
    this.heldBytes = 0;
    if (this.room <= 0) this.room = this.sweep() / 2;
    this.room -= this.latest.length;
    while (this.latest.length > 0) {
      this.chunks.push(this.latest.splice(-CHUNK).map((value) => new WeakRef(value)));
      endWeakUses();
    }
  }

  /** Gives the number that are left. */
  private sweep(): number {
    for (const chunk of this.chunks.splice(0)) {
      const living = chunk.splice(0).filter((reference) => reference.deref());
      if (living.length > 0) this.chunks.push(living);
      endWeakUses();
    }
    return total(this.chunks, ({ length }) => length);
  }
}

/** Rows that `build` may be done with are held only while they, and the heap as a whole, are within `budget` bytes. */
export async function buildLocked<Value>(
  build: (rows: Iterable<never>) => Value | Promise<Value>,
  rows: Iterable<unknown>,
  detector: ChangeDetector,
  budget: number,
): Promise<Value> {
  let given: GivenObjects | undefined = new GivenObjects(budget);
  const built = await build({
    *[Symbol.iterator]() {
      for (const row of rows) {
        given?.addRow(row);
        yield row as never;
      }
    },
  });
  given.lockAll(detector);
  given = undefined;
  return built;
}
