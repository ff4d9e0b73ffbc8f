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

/**
 * A `build` may read more rows than fit in memory, and drop them. A weak reference allows that, but is slow and as large
 * as a small row. So only a sample is listed weakly, until memory is short and the sample shows that rows are dropped.
 */
class GivenObjects {
  private readonly held: object[] = [];
  private readonly weak: WeakRef<object>[][] = [];
  private readonly budget: number;
  private heldBytes = 0;
  private sampleAt = MB;
  private collectAt = 0;
  private dropsRows = false;
  /** How many weak references may be added before those to dead objects are removed. */
  private room = 0;

  constructor(budget: number) {
    this.budget = budget;
  }

  addRow(row: unknown): void {
    if (!isChangeable(row)) return;
    const start = this.held.length;
    this.add(row);
    this.heldBytes += heapSizeOf(row);
    if (this.heldBytes < this.sampleAt) return;
    this.weakenFrom(start);
    if (Math.max(this.heldBytes, getHeapStatistics().used_heap_size) > this.budget) this.makeRoom();
    this.sampleAt = this.heldBytes + MB;
  }

  /** `build` may go on to need the memory of the rows that it has dropped, with no further row to prompt a look. */
  endPass(): void {
    if (this.heldBytes > this.budget / 4) this.makeRoom();
  }

  forEach(use: (value?: object) => void): void {
    for (const value of this.held) use(value);
    while (this.weak.length > 0) {
      for (const reference of this.weak.pop() ?? []) use(reference.deref());
      endWeakUses();
    }
  }

  private add(value: object): void {
    this.held.push(value);
    for (const part of partsOf(value)) if (isChangeable(part)) this.add(part);
  }

  private makeRoom(): void {
    if (!this.dropsRows && this.heldBytes >= this.collectAt) {
      this.collectAt = this.heldBytes + Math.min(this.heldBytes, this.budget / 2);
      globalThis.gc?.();
      this.dropsRows = !globalThis.gc || this.sweep() > 0;
    }
    if (!this.dropsRows) return;
    if (this.room <= 0) this.sweep();
    this.weakenFrom(0);
    this.heldBytes = 0;
  }

  private weakenFrom(start: number): void {
    this.room -= this.held.length - start;
    while (this.held.length > start) {
      this.weak.push(this.held.splice(Math.max(start, this.held.length - CHUNK)).map((value) => new WeakRef(value)));
      endWeakUses();
    }
  }

  /** Gives the number of objects that had died. */
  private sweep(): number {
    const before = total(this.weak, ({ length }) => length);
    for (const chunk of this.weak.splice(0)) {
      const living = chunk.splice(0).filter((reference) => reference.deref());
      if (living.length > 0) this.weak.push(living);
      endWeakUses();
    }
    const left = total(this.weak, ({ length }) => length);
    this.room = left / 2;
    return before - left;
  }
}

/** A Map, a Set, an instance of the job's own class, or an empty object. */
function mayBeCache(value: object): boolean {
  if (Array.isArray(value) || value instanceof Date || ArrayBuffer.isView(value)) return false;
  if (![Object.prototype, null].includes(Object.getPrototypeOf(value))) return true;
  for (const _ in value) return false;
  return true;
}

/**
 * What `build` has added to a row is locked with it. But a cache on a row that only a closure or a private field holds
 * is left to the code that made it.
 */
function lockRows(given: GivenObjects, built: unknown, detector: ChangeDetector): void {
  const spared: object[] = [];
  const spare = (part: object) => part === built || (mayBeCache(part) && spared.push(part) > 0);
  given.forEach((value) => lock(value, detector, spare));
  const caches = new Set(spared.filter((part) => !Object.isFrozen(part)));
  const inSight = new Set(caches.size > 0 && isChangeable(built) ? [built] : []);
  for (const holder of inSight)
    for (const part of partsOf(holder)) {
      if (!isChangeable(part)) continue;
      if (caches.has(part) && Object.isFrozen(holder)) lock(part, detector);
      else inSight.add(part);
    }
}

/** Memory is short once the rows so far, or the heap as a whole, take `budget` bytes. */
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
      given?.endPass();
    },
  });
  lockRows(given, built, detector);
  given = undefined;
  return built;
}
