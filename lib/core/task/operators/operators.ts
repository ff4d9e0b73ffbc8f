import type { Push, StepNode } from '../../job/nodes.ts';
import { assert } from '../../support/assert.ts';
import { checkNotPromised } from '../../support/promised.ts';
import { specialised } from '../../support/specialise.ts';
import type { Key } from '../../values/keys/keys.ts';
import { withReason } from '../../values/ownership/lock.ts';
import type { TaskContext } from '../context.ts';
import { show } from '../failure.ts';
import { Emitter } from '../guards/emitter.ts';
import { ResultWatcher, watchedSortKey } from '../guards/mistakes.ts';
import { owning } from '../guards/owning.ts';
import { batch } from './batch.ts';
import { meter } from './meter.ts';
import { selectAsync } from './select-async.ts';

/**
 * A step as it runs. It takes a task's records through `push`, and pushes its own to the next operator.
 * `end` passes on whatever is still held, and leaves the operator ready for another task.
 */
export interface Operator {
  push: Push;
  end?(): void;
  /** An async step must be waited for after each record. */
  whenReady?(): Promise<void>;
}

type Run = (a: unknown, b?: unknown, c?: unknown) => unknown;

/** The steps that call a job's function on each record. `a` is a row, or a key with the value `b`. */
const CALLS = {
  select:
    (run: Run, next: Push, watcher: ResultWatcher, keyed: boolean): Push =>
    (a, b) => {
      const row = keyed ? run(a, b) : run(a);
      if (watcher.isWatching) watcher.see(row);
      next(row);
    },
  mapValues:
    (run: Run, next: Push, watcher: ResultWatcher): Push =>
    (a, b) => {
      const value = run(b, a);
      if (watcher.isWatching) watcher.see(value);
      next(a, value);
    },
  filter:
    (run: Run, next: Push, watcher: ResultWatcher, keyed: boolean, check: typeof checkNotPromised): Push =>
    (a, b) => {
      const keeps = keyed ? run(a, b) : run(a);
      if (watcher.isWatching) watcher.see(keeps);
      if (keeps === true || (keeps && check(keeps, 'filter'))) next(a, b);
    },
};

const mapping =
  (run: Run, emit: Push, keyed: boolean, emitter?: Emitter): Push =>
  (a, b) => {
    const returned = keyed ? run(a, b, emit) : run(a, emit);
    if (returned !== undefined) emitter?.checkReturned(returned);
  };

function map(node: StepNode, run: Run, next: Push, context: TaskContext): Operator {
  const { keyed } = node.parents[0];
  if (node.isStrategy) return { push: specialised(mapping)(run, next, keyed) };
  const emitter = new Emitter(node.keyed ? 'map' : 'flatMap', run, keyed ? 2 : 1, next);
  return { push: specialised(mapping)(run, emitter.emit, keyed, emitter), end: () => emitter.report(node, context) };
}

const keyBy = (key: Run, value: Run | undefined, next: Push, keyed: boolean): Push =>
  keyed ? (a, b) => next(key(a, b), value ? value(a, b) : b) : (a) => next(key(a), value ? value(a) : a);

/** An operator that may count the records that it is given. The task's host reads the count, and resets it. */
export type Counted<Inner> = Inner & { received?: { rows: number } };

/** Whether a step gives exactly one record for each that it takes. The next operator then needs no count of its own. */
export const isOneToOne = ({ operation }: StepNode): boolean =>
  ['select', 'selectAsync', 'mapValues', 'keyBy', 'place', 'meter'].includes(operation.is);

type OnError = (error: unknown, a: unknown, b: unknown) => unknown;

const guardedPush =
  (push: Push, onError: OnError): Push =>
  (a, b) => {
    try {
      push(a, b);
    } catch (error) {
      throw onError(error, a, b);
    }
  };

const countingPush =
  (push: Push, received: { rows: number }): Push =>
  (a, b) => {
    received.rows++;
    push(a, b);
  };

/** Turns what an operator throws into what `onError` makes of it. */
export const guarded = <Inner extends { push: Push }>(operator: Inner, onError: OnError): Inner => ({
  ...operator,
  push: specialised(guardedPush)(operator.push, onError),
});

/** Has an operator count its records, unless it does already. */
export function counted<Inner extends { push: Push }>(operator: Counted<Inner>): Counted<Inner> {
  if (operator.received) return operator;
  const received = { rows: 0 };
  return { ...operator, received, push: specialised(countingPush)(operator.push, received) };
}

function place(next: Push, context: TaskContext): Operator {
  let index = 0;
  return {
    push: (row) => next([context.taskIndex, index++], row),
    end() {
      index = 0;
    },
  };
}

/** Names the step and the record when something is thrown on the record's way through the step. */
const blaming = (node: StepNode, context: TaskContext) => (error: unknown, a: unknown, b: unknown) =>
  context.blame(
    withReason(error),
    node.parents[0].keyed ? `key ${show(a)} with value ${show(b)}` : `record ${show(a)}`,
    node,
  );

function unguarded(node: StepNode, next: Push, context: TaskContext): Operator {
  const { operation } = node;
  const { keyed } = node.parents[0];
  if (operation.is === 'batch') return batch(operation.mostRows ?? Infinity, next, context);
  if (operation.is === 'place') return place(next, context);
  assert(operation.is !== 'meter', 'a meter is built with no guard');
  const run = operation.run as Run;
  if (operation.is === 'map') return map(node, run, next, context);
  if (operation.is === 'keyBy') {
    const key = node.method === 'orderBy' ? watchedSortKey(run as (row: unknown) => Key, node, context) : run;
    return { push: specialised(keyBy)(key, operation.value as Run, next, keyed) };
  }
  const watcher = new ResultWatcher(node, context);
  if (operation.is !== 'selectAsync')
    return { push: specialised(CALLS[operation.is])(run, next, watcher, keyed, checkNotPromised), end: watcher.end };
  const call: Run = keyed ? run : (row) => run(row);
  const step = selectAsync(
    call,
    operation.concurrency,
    (row) => {
      watcher.see(row);
      next(row);
    },
    blaming(node, context),
    context,
  );
  return { ...step, end: () => step.end().then(watcher.end) };
}

export function buildOperator(node: StepNode, index: number, next: Push, context: TaskContext): Counted<Operator> {
  // A meter calls none of the job's functions, and has a count of its own.
  if (node.operation.is === 'meter') return meter(index, node.parents[0].keyed, next, context);
  const step = unguarded(node, next, context);
  return guarded({ ...step, push: owning(node, step.push) }, blaming(node, context));
}
