// What each kind of step does with a record. `a` is a row, or a key with the value `b`. The function that calls the job's
// own is compiled again for each step, so that V8 can inline the job's function into it.

import type { Push, StepNode } from '../../job/nodes.ts';
import { specialised } from '../../support/specialise.ts';
import { heapSizeOf } from '../../values/heap-size.ts';
import { copyFreezable } from '../../values/ownership/copy.ts';
import type { TaskContext } from '../context.ts';
import { dropRepeats } from './drop-repeats.ts';
import { meter } from './meter.ts';
import { selectAsync } from './select-async.ts';

/** A step as it runs. It takes a task's records through `push`, and pushes its own to the next operator. */
export interface Operator {
  push: Push;
  /** Passes on whatever is still held, and leaves the operator ready for another task. */
  end?(): void;
  /** An async step must be waited for after each record. */
  whenReady?(): Promise<void>;
  /** How many records it has been given, if it counts them. Its `Chain` reads that, and resets it. */
  received?: { rows: number };
}

/** One of the job's functions. */
export type Run = (a: unknown, b?: unknown, c?: unknown) => unknown;

const CALLS = {
  map: (run: Run, next: Push, keyed: boolean): Push => (keyed ? (a, b) => run(a, b, next) : (a) => run(a, next)),
  select: (run: Run, next: Push, keyed: boolean): Push => (keyed ? (a, b) => next(run(a, b)) : (a) => next(run(a))),
  mapValues:
    (run: Run, next: Push): Push =>
    (a, b) =>
      next(a, run(b, a)),
  filter: (run: Run, next: Push, keyed: boolean): Push =>
    keyed ? (a, b) => run(a, b) && next(a, b) : (a) => run(a) && next(a),
  keyBy: (key: Run, next: Push, keyed: boolean, value?: Run): Push =>
    keyed ? (a, b) => next(key(a, b), value ? value(a, b) : b) : (a) => next(key(a), value ? value(a) : a),
};

function place(next: Push, context: TaskContext): Operator {
  let index = 0;
  return {
    push(row) {
      context.rowsPlaced = ++index;
      next([context.taskIndex, index - 1], row);
    },
    end() {
      index = 0;
    },
  };
}

/** Gathers rows into arrays, each as large as its share of memory allows, up to `mostRows`. */
function batch(mostRows: number, next: Push, context: TaskContext): Operator {
  context.addHolder();
  let rows: unknown[] = [];
  let room = 0;
  const end = () => {
    const full = rows;
    rows = [];
    if (full.length > 0) next(full);
  };
  const push = (row: unknown) => {
    if (rows.length === 0) room = context.holderBudget;
    const copy = copyFreezable(row);
    rows.push(copy);
    room -= heapSizeOf(copy);
    if (room <= 0 || rows.length === mostRows) end();
  };
  return { push, end };
}

/** `run` stands for the step's function, if it has one. `index` is the step's place in its stage. */
export function operatorOf(node: StepNode, index: number, run: Run, next: Push, context: TaskContext): Operator {
  const { operation } = node;
  const { keyed } = node.parents[0];
  switch (operation.is) {
    case 'batch':
      return batch(operation.mostRows ?? Infinity, next, context);
    case 'dropRepeats':
      return dropRepeats(keyed, next, context);
    case 'place':
      return place(next, context);
    case 'meter':
      return meter(index, keyed, next, context);
    case 'selectAsync':
      return selectAsync(keyed ? run : (row) => run(row), operation.concurrency, next, context.blaming(node), context);
    case 'keyBy':
      return { push: specialised(CALLS.keyBy)(run, next, keyed, operation.value as Run) };
    default:
      return { push: specialised(CALLS[operation.is])(run, next, keyed) };
  }
}
