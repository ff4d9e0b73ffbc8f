import type { Push, StepNode } from '../job/nodes.ts';
import { MillraceError } from '../support/errors.ts';
import { copyValue, sizeOf } from '../values/copy.ts';
import { Encoder } from '../values/encoder.ts';
import { KeyTable } from '../values/key-table.ts';
import { compareKeys, copyKey, type Key } from '../values/keys.ts';
import type { TaskContext } from './context.ts';
import { show } from './failure.ts';
import { specialised } from './specialise.ts';

/** Takes a task's records. `end` passes on whatever is still held, and leaves it ready for another task. */
export interface Operator {
  push: Push;
  end?(): void;
}

type Run = (a: unknown, b?: unknown, c?: unknown) => unknown;

/** A mapper or reducer gives its results to `emit`. One that returns them would quietly give none. */
export function checkReturned(returned: unknown): void {
  if (returned instanceof Promise)
    throw new MillraceError('A step returned a promise. Steps cannot wait: see perWorker.');
  if (Array.isArray(returned))
    throw new MillraceError('A step returned an array, which goes nowhere. Pass results to emit.');
}

/** The steps that call a job's function on each record. `a` is a row, or a key with the value `b`. */
const CALLS = {
  map:
    (run: Run, next: Push, keyed: boolean, check: typeof checkReturned): Push =>
    (a, b) => {
      const returned = keyed ? run(a, b, next) : run(a, next);
      if (returned !== undefined) check(returned);
    },
  select:
    (run: Run, next: Push, keyed: boolean): Push =>
    (a, b) =>
      next(keyed ? run(a, b) : run(a)),
  filter:
    (run: Run, next: Push, keyed: boolean): Push =>
    (a, b) => {
      if (keyed ? run(a, b) : run(a)) next(a, b);
    },
};

const keyBy = (key: Run, value: Run | undefined, next: Push, keyed: boolean): Push =>
  keyed ? (a, b) => next(key(a, b), value ? value(a, b) : b) : (a) => next(key(a), value ? value(a) : a);

/** Turns what `push` throws into what `onError` makes of it. */
export const guarded =
  (push: Push, onError: (error: unknown, a: unknown, b: unknown) => unknown): Push =>
  (a, b) => {
    try {
      push(a, b);
    } catch (error) {
      throw onError(error, a, b);
    }
  };

function batch(next: Push, context: TaskContext): Operator {
  let [rows, bytes] = [[] as unknown[], 0];
  const end = () => {
    if (rows.length > 0) next(rows);
    [rows, bytes] = [[], 0];
  };
  const push = (row: unknown) => {
    rows.push(copyValue(row));
    bytes += sizeOf(rows.at(-1));
    if (bytes >= context.budgets.list) end();
  };
  return { push, end };
}

/** Keeps the best `count` sort keys seen for each key. A value that is worse than all of them cannot be in the top. */
function prune(sortKey: Run, count: number, next: Push, context: TaskContext): Operator {
  const keys = new KeyTable();
  let [best, bytes] = [[] as Key[][], 0];
  const end = () => {
    keys.clear();
    [best, bytes] = [[], 0];
  };
  const push: Push = (key, value) => {
    const id = keys.add(key as Key);
    best[id] ??= [];
    const [leaders, candidate] = [best[id], sortKey(value) as Key];
    if (leaders.length === count && compareKeys(candidate, leaders[count - 1]) > 0) return;
    let place = leaders.length;
    while (place > 0 && compareKeys(candidate, leaders[place - 1]) < 0) place--;
    leaders.splice(place, 0, copyKey(candidate));
    if (leaders.length > count) leaders.pop();
    else bytes += 64 + sizeOf(candidate);
    if (keys.bytes + bytes > context.budgets.list) end();
    next(key, value);
  };
  // Keeping a long list in order costs more than shuffling everything.
  return count === 0 || count > 1000 ? { push: next } : { push, end };
}

/** Counts pairs, and weighs them by encoding each of the first 1024 and one in 1024 after that. */
function meter(id: number, next: Push, context: TaskContext): Operator {
  const encoder = new Encoder(256);
  const tally = { rows: 0, weighed: 0, bytes: 0 };
  const weigh: Push = (key, value) => {
    encoder.length = 0;
    try {
      encoder.write(key);
      encoder.write(value);
    } catch {
      // A value that is never shuffled does not have to be encodable.
    }
    tally.weighed++;
    tally.bytes += encoder.length;
  };
  const counting =
    (counts: typeof tally, sample: Push, then: Push): Push =>
    (key, value) => {
      if (++counts.rows < 1024 || (counts.rows & 1023) === 0) sample(key, value);
      then(key, value);
    };
  const end = () => {
    context.result.meters[id] = {
      rows: tally.rows,
      bytes: Math.round((tally.bytes * tally.rows) / (tally.weighed || 1)),
    };
    Object.assign(tally, { rows: 0, weighed: 0, bytes: 0 });
  };
  return { push: specialised(counting)(tally, weigh, next), end };
}

function unguarded({ operation, parents }: StepNode, id: number, next: Push, context: TaskContext): Operator {
  const { keyed } = parents[0];
  if (operation.is === 'batch') return batch(next, context);
  if (operation.is === 'meter') return meter(id, next, context);
  const run = operation.run as Run;
  if (operation.is === 'prune') return prune(run, operation.count, next, context);
  if (operation.is === 'keyBy') return { push: specialised(keyBy)(run, operation.value as Run, next, keyed) };
  return { push: specialised(CALLS[operation.is])(run, next, keyed, checkReturned) };
}

export function buildOperator(node: StepNode, id: number, next: Push, context: TaskContext): Operator {
  const step = unguarded(node, id, next, context);
  if (node.operation.is === 'meter') return step;
  const inHand = (a: unknown, b: unknown) =>
    node.parents[0].keyed ? `key ${show(a)} with value ${show(b)}` : `record ${show(a)}`;
  return { ...step, push: specialised(guarded)(step.push, (error, a, b) => context.blame(error, inHand(a, b), node)) };
}
