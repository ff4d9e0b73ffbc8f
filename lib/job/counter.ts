import { MillraceError } from '../support/errors.ts';

export class Counter {
  /** @internal */
  count = 0;

  /** Counts toward the run's total. A task that is run twice counts once. */
  add(amount = 1): void {
    if (!Number.isFinite(amount)) throw new MillraceError(`A counter cannot add ${String(amount)}.`);
    this.count += amount;
  }
}

const counters = new Map<string, Counter>();

/** The counter of this name, whose total is reported with the run. */
export function counter(name: string): Counter {
  const found = counters.get(name) ?? new Counter();
  counters.set(name, found);
  return found;
}

/** What has been counted in this process since the last call. */
export function takeCounts(): Record<string, number> {
  const counted = [...counters].filter(([, { count }]) => count !== 0).map(([name, { count }]) => [name, count]);
  for (const each of counters.values()) each.count = 0;
  return Object.fromEntries(counted);
}
