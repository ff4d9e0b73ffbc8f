import { MillraceError } from '../support/errors.ts';
import type { Node } from './nodes.ts';
import { originOf } from './origin.ts';

/** The memory that a stage has for its joins' tables. */
export interface Room {
  /** Before this table. */
  readonly left: number;
  /** Throws if there is not so much left. */
  take(bytes: number): void;
}

/** Something that each worker makes once and that steps then read: a side input, or the result of `perWorker`. */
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

  /** Available inside a step that follows `.using(this)`. */
  get value(): Value {
    if (this.made) return this.made.value;
    throw new MillraceError(
      `The value of a ${this.source ? 'side input' : 'perWorker'} can be read only inside a step that asks for it: ` +
        'write .using(it) just before that step.',
    );
  }
}

/** Runs `setUp` once in each worker that needs its result. It may be async. */
export const perWorker = <Value>(setUp: () => Value | Promise<Value>): WorkerValue<Value> =>
  new WorkerValue(() => setUp());
