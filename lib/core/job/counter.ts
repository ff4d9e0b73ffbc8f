import { MillraceError } from '../support/errors.ts';
import { inlineTask } from '../support/inline-task.ts';

/** A number that is added up over all of a run's workers. A plain variable cannot be, since each worker has its own. */
export class Counter {
  /** @internal */
  count = 0;

  /**
   * Adds to the run's total. A task that is run twice counts once.
   * @example
   * counter('refunded euros').add(sale.amount);
   */
  add(amount = 1): void {
    if (!Number.isFinite(amount)) throw new MillraceError(`A counter cannot add ${String(amount)}.`);
    // A call that outlives its run must not count toward the next.
    if (!inlineTask.getStore()?.isCalledOff) this.count += amount;
  }
}

/**
 * A job's functions reach counters by name, so they belong to the process. It runs one task at a time, and each task
 * calls `takeCounts` when it starts and when it ends.
 */
const counters = new Map<string, Counter>();

/**
 * The counter of this name. Its total is reported with the run.
 * @example
 * if (sale.amount < 0) counter('refunds').add();
 */
export function counter(name: string): Counter {
  const found = counters.get(name) ?? new Counter();
  counters.set(name, found);
  return found;
}

/** Gives what has been counted in this process since the last call, and starts again from zero. */
export function takeCounts(): Record<string, number> {
  const counted = [...counters].filter(([, { count }]) => count !== 0).map(([name, { count }]) => [name, count]);
  for (const each of counters.values()) each.count = 0;
  return Object.fromEntries(counted);
}
