// Watches a job's functions for mistakes that would give a wrong result with no error. Most of them could be meant, so
// they are reported as suspicions, which become warnings: see coordinator/execute/mistakes.ts.

import type { Node, Push, StepNode } from '../../job/nodes.ts';
import { operandsOf, type Where } from '../../job/where.ts';
import { mismatchWarning } from '../../plan/row-filters.ts';
import { checkNotPromised } from '../../support/promised.ts';
import { specialised } from '../../support/specialise.ts';
import { identityOf } from '../../values/keys/identity.ts';
import { KeyMap } from '../../values/keys/key-map.ts';
import { isTime, type Key } from '../../values/keys/keys.ts';
import { isChangeable } from '../../values/ownership/lock.ts';
import { Decimal } from '../../values/types/decimal.ts';
import { CalendarDate, DateTime } from '../../values/types/time.ts';
import type { TaskContext } from '../context.ts';
import { show } from '../failure.ts';
import type { Run } from '../operators/operators.ts';
import { Emitter } from './emitter.ts';
import { mayChangeRecords } from './owning.ts';

/** A step's function and the next operator, as the step is to call them, and what to call when a task ends. */
interface Watched {
  run: Run;
  next: Push;
  report?(): void;
}

const watchingMapper =
  (run: Run, keyed: boolean, emitter: Emitter): Run =>
  (a, b, c) => {
    const returned = keyed ? run(a, b, c) : run(a, b);
    if (returned !== undefined) emitter.checkReturned(returned);
  };

const watchingResults =
  (run: Run, keyed: boolean, watcher: ResultWatcher, check?: typeof checkNotPromised): Run =>
  (a, b) => {
    const result = keyed ? run(a, b) : run(a);
    if (watcher.isWatching) watcher.see(result);
    return check && result !== true && result ? check(result, 'filter') : result;
  };

export function watchedStep(node: StepNode, next: Push, context: TaskContext): Watched {
  const {
    operation,
    parents: [{ keyed }],
  } = node;
  const { run } = operation as unknown as { run: Run };
  if (operation.is === 'keyBy' && node.method === 'orderBy')
    return { run: watchedSortKey(run as SortKey, node, context), next };
  if (!run || operation.is === 'keyBy' || node.isStrategy) return { run, next };
  if (operation.is === 'map') {
    const emitter = new Emitter(node.keyed ? 'map' : 'flatMap', run, keyed ? 2 : 1, next);
    return {
      run: specialised(watchingMapper)(run, keyed, emitter),
      next: emitter.emit,
      report: () => emitter.report(node, context),
    };
  }
  const watcher = new ResultWatcher(node, context);
  if (operation.is !== 'selectAsync') {
    const check = operation.is === 'filter' ? checkNotPromised : undefined;
    const own = operation.is === 'filter' && operation.where ? watchedWhere(run, operation.where, context) : run;
    return { run: specialised(watchingResults)(own, keyed, watcher, check), next, report: watcher.end };
  }
  const seeing: Push = (row) => {
    watcher.see(row);
    next(row);
  };
  return { run, next: seeing, report: watcher.end };
}

/** Watches what a step's function returns, for the steps that use that: `select`, `mapValues` and `filter`. */
class ResultWatcher {
  /** False once it has seen enough of this task's results. A step then leaves out the call, so V8 can inline more. */
  isWatching = true;
  private readonly node: StepNode;
  private readonly context: TaskContext;
  /** A function that is proved to change nothing makes no calls, so it makes no promise. A filter refuses one itself. */
  private readonly mayPromise: boolean;
  private gaveNothing = false;
  private gaveValue = false;
  private gavePromise = false;

  constructor(node: StepNode, context: TaskContext) {
    this.node = node;
    this.context = context;
    this.mayPromise = node.operation.is !== 'filter' && mayChangeRecords(node);
  }

  see(result: unknown): void {
    if (result === undefined) this.gaveNothing = true;
    else {
      this.gaveValue = true;
      this.isWatching = this.mayPromise;
    }
    if (result instanceof Promise) this.gavePromise = true;
  }

  /** Reports on the task that has ended, and starts afresh. */
  readonly end = (): void => {
    const { node, context } = this;
    // A method such as `top` has steps of its own, which pass on whatever they are given.
    if (node.method === node.operation.is) {
      if (this.gaveValue) context.ruleOut(node, 'no result');
      else if (this.gaveNothing) context.suspect(node, 'no result');
      if (this.gavePromise) context.suspect(node, 'promise');
    }
    this.gaveNothing = this.gaveValue = this.gavePromise = false;
    this.isWatching = true;
  };
}

/** Past an input's own `where` steps no table gives the types. So where text looks like a date, the rows are watched. */
function watchedWhere(run: Run, { comparisons }: Where, context: TaskContext): Run {
  const isLikeDate = (operand: Key) => typeof operand === 'string' && /^\d{4}-\d\d/.test(operand);
  const watched = new Set(comparisons.filter((each) => operandsOf(each).some(isLikeDate)));
  if (watched.size === 0) return run;
  return (row) => {
    for (const comparison of watched) {
      const value = Object(row)[comparison.column];
      if (value !== null && value !== undefined) watched.delete(comparison);
      if (!isTime(value)) continue;
      const type = value instanceof CalendarDate ? 'date' : value.constructor === DateTime ? 'dateTime' : 'instant';
      context.warn(mismatchWarning(comparison, type) as string);
    }
    return run(row);
  };
}

type SortKey = (value: unknown) => Key;

const holdsNaN = (key: Key): boolean => (Array.isArray(key) ? key.some(holdsNaN) : Number.isNaN(key));

/** Looking into every array would slow `top` by a quarter, so after the first 1024 arrays it tests one in 256. */
function watchingForNaN(sortKey: SortKey, test: typeof holdsNaN, onNaN: () => void): SortKey {
  const seen = { keys: 0 };
  return (value) => {
    const key = sortKey(value);
    if (typeof key === 'number' ? Number.isNaN(key) : (++seen.keys < 1024 || (seen.keys & 255) === 0) && test(key))
      onNaN();
    return key;
  };
}

/** A sort key's function, watched for a minus before text, and for being a comparator. */
export function watchedSortKey(sortKey: SortKey, node: Node, context: TaskContext): SortKey {
  // These sort rows by their contents, or by a function of the engine's.
  if (node.isStrategy || node.method === 'sample' || sortKey === identityOf) return sortKey;
  if (sortKey.length < 2) return specialised(watchingForNaN)(sortKey, holdsNaN, () => context.suspect(node, 'NaN'));

  return (value) => {
    context.suspect(node, 'comparator');
    try {
      return sortKey(value);
    } catch (error) {
      if (error instanceof Error) error.message += `\n${NOT_A_COMPARATOR}`;
      throw error;
    }
  };
}

export const NOT_A_COMPARATOR =
  'A sort key is not a comparator: it takes one row and returns what to sort by, as in (row) => row.amount or ' +
  '(row) => descending(row.amount).';

/**
 * What jobs ask of an array, and a stream lacks. They stay undefined and cannot throw, since libraries read `length`
 * to tell an array from another iterable.
 */
export function watchArrayProperties<Stream extends object>(stream: Stream, onRead: (this: Stream) => void): Stream {
  for (const name of ['length', 'size', '0']) Object.defineProperty(stream, name, { get: onRead });
  return stream;
}

/** Of a side input, this many objects are looked into, and this many parts of each. */
const [MOST_OBJECTS, MOST_PARTS] = [2000, 50];

const needsKeyMap = (key: unknown): boolean =>
  typeof key === 'bigint' || Array.isArray(key) || key instanceof Decimal || isTime(key);

/** Describes a Map or a Set in the value that has a key which only a KeyMap would find, if there is one. */
export function plainMapIn(value: unknown): string | undefined {
  const reached = new Set([value]);
  for (const each of reached) {
    if (!isChangeable(each) || ArrayBuffer.isView(each)) continue;
    const isTable = each instanceof Map || each instanceof Set;
    if (isTable && !(each instanceof KeyMap))
      for (const key of each.keys())
        if (needsKeyMap(key)) return `a ${each instanceof Map ? 'Map' : 'Set'} with the key ${show(key)}`;
    // A getter is the job's code, and is not called.
    const partOf = (name: string) => Object.getOwnPropertyDescriptor(each, name)?.value;
    const parts = isTable || Array.isArray(each) ? each.values() : Object.keys(each).slice(0, MOST_PARTS).map(partOf);
    let left = Math.min(MOST_PARTS, MOST_OBJECTS - reached.size);
    for (const part of parts) {
      if (left-- <= 0) break;
      if (isChangeable(part)) reached.add(part);
    }
  }
}
