import { MillraceError } from '../support/errors.ts';
import type { Node } from './nodes.ts';
import { originOf } from './origin.ts';

/** The memory that a stage has for its joins' tables. */
export interface Room {
  /** The bytes that were free before this table was begun. */
  readonly left: number;
  /** Reserves memory for the table, or throws if there is not enough. */
  take(bytes: number): void;
}

/**
 * A side input, or the result of `perWorker`. A plan is built before any data is read, so it holds this in place of the
 * value. Each worker makes the value once, before the first step that asks for it with `using`.
 */
export class WorkerValue<Value> {
  /** @internal */
  readonly make: (rows: Iterable<never>, room?: Room) => Value | Promise<Value>;
  /** @internal The rows that a side input is made from. */
  readonly source?: Node;
  /** @internal */
  readonly origin = originOf('sideInput');
  /** @internal */
  made?: { value: Value; counts: Record<string, number> };

  /** @internal */
  constructor(make: (rows: Iterable<never>, room?: Room) => Value | Promise<Value>, source?: Node) {
    this.make = make;
    this.source = source;
  }

  /**
   * The value, inside a step that follows `.using(this)`.
   * @example
   * sales.using(rate).select((sale) => sale.amount * rate.value);
   */
  get value(): Value {
    if (this.made) return this.made.value;
    throw new MillraceError(
      `The value of a ${this.source ? 'side input' : 'perWorker'} can be read only inside a step that asks for it: ` +
        'write .using(it) just before that step.',
    );
  }
}

/**
 * Runs `setUp` once in each worker that needs its result. It may be async.
 * @example
 * const rates = perWorker(async () => JSON.parse(await readFile('/data/rates.json', 'utf8')));
 * sales.using(rates).select((sale) => sale.amount * rates.value[sale.currency]);
 */
export const perWorker = <Value>(setUp: () => Value | Promise<Value>): WorkerValue<Value> =>
  new WorkerValue(() => setUp());
