// What a plan is made of. `Rows` and `Pairs` build these nodes, core/plan cuts them into stages, and core/task runs them.

import { UsageError } from '../support/errors.ts';
import type { AnyAggregator } from './aggregators.ts';
import type { Misused } from './extra-arguments.ts';
import type { JoinCondition, JoinKind, JoinStrategy } from './joins.ts';
import { type Origin, originOf } from './origin.ts';
import type { Where } from './where.ts';
import type { WorkerValue } from './worker-value.ts';

/** One of a job's own functions, whose types the engine does not know. */
export type JobFunction = (...args: never[]) => unknown;

/**
 * A list that moves to disk when it outgrows memory. It can be read any number of times. It takes copies and gives
 * copies, so to keep a changed value, push it to another list.
 */
export interface SpillingList<Value> extends Iterable<Value> {
  readonly length: number;
  readonly hasSpilled: boolean;
  /**
   * Adds a copy of the value at the end.
   * @example
   * for (const amount of amounts) kept.push(amount);
   */
  push(value: Value): void;
  /**
   * Its values in order, in arrays that each fit in memory.
   * @example
   * for (const block of kept.blocks()) emit(block.length);
   */
  blocks(): Iterable<readonly Value[]>;
}

/** What a reducer may ask of its task. */
export interface ReduceTask {
  /**
   * A new list that lasts until the reducer returns, for reading a key's values more than once. All of a task's lists
   * share one budget of memory.
   * @example
   * const kept = task.list<number>();
   */
  list<Value>(): SpillingList<Value>;
  /** @internal The round, from 1, of each loop that the reducer is inside, the outermost first. */
  readonly rounds: readonly number[];
}

interface Common extends Origin, Misused {
  /** Whether it gives keys with values, or rows. */
  keyed: boolean;
  parents: readonly Node[];
  uses?: readonly WorkerValue<unknown>[];
}

export interface InputNode extends Common {
  kind: 'input';
  name: string;
}

/**
 * A row's position: which task of its stage has it, and how many rows came before it there. Places depend on the
 * settings, but if the rows are in order, sorting them by place always gives that order.
 */
export type Place = readonly [task: number, index: number];

/** What a step does with each record, which is a row or a pair. A step needs no shuffle. */
export type Operation =
  | { is: 'map' | 'select' | 'mapValues'; run: JobFunction }
  /** A filter that `where` made also has its test as data. */
  | { is: 'filter'; run: JobFunction; where?: Where }
  | { is: 'keyBy'; run: JobFunction; value?: JobFunction }
  | { is: 'selectAsync'; run: JobFunction; concurrency: number }
  | { is: 'batch'; mostRows?: number }
  /** Drops records that are just like an earlier one of the task, as far as memory allows. */
  | { is: 'dropRepeats' }
  /** Keys each row by its `Place`. For `limit`, no more than the first `mostRows` are wanted. */
  | { is: 'place'; mostRows?: number }
  /** Counts what passes into or out of a join, for its report. */
  | { is: 'meter' };

export interface StepNode extends Common {
  kind: 'step';
  operation: Operation;
  /** Whether `isOrdered` holds for its parent. */
  ordered: boolean;
}

export interface UnionNode extends Common {
  kind: 'union';
}

/** What `combine`, `sortValues` and `partitionBy` set for the next shuffle. */
export interface Grouping extends Misused {
  combine?: JobFunction;
  sortValues?: JobFunction;
  partition?: JobFunction;
}

export interface ShuffleNode extends Common, Grouping {
  kind: 'shuffle';
  /** A shuffle has a `reduce` or an `aggregate`. One with neither gives its values as rows, with ties settled. */
  reduce?: JobFunction;
  aggregate?: AnyAggregator | Record<string, AnyAggregator>;
  /** The job's own reducer, where `reduce` is a wrapper that calls it and returns its result. */
  wraps?: JobFunction;
  /**
   * The reducer wants only each key's first `count` values by `sortValues`, and with `ties`, those that tie with them.
   * It gets them as groups of values that tie, each in the order of their contents.
   */
  top?: { count: number; ties: boolean };
  /** Partitions are ranges of keys, so that the reducers' outputs in turn are in order. */
  ranged?: boolean;
  /** It draws a sample, with this seed. Its reducer gets each key's values in the order of their contents. */
  sampleSeed?: number;
  /** There is only one key, so one reducer does. */
  single?: boolean;
}

export interface JoinNode extends Common {
  kind: 'join';
  name?: string;
  joinKind: JoinKind;
  condition: JoinCondition;
  strategy?: JoinStrategy;
}

/** What the round before gave, inside the body of a loop. */
export interface RoundNode extends Common {
  kind: 'round';
  /** What stands for it in the first round. */
  start: Node;
}

export interface LoopNode extends Common {
  kind: 'loop';
  previous: RoundNode;
  next: Node;
  /** The loop ends once this has no rows. */
  unsettled?: Node;
  maxRounds: number;
  atLimit: 'fail' | 'warn';
}

export type Node = InputNode | StepNode | UnionNode | ShuffleNode | JoinNode | RoundNode | LoopNode;

/** Takes a row, or a key and a value. */
export type Push = (rowOrKey: unknown, value?: unknown) => void;

/** Returns `run`, or refuses it if it is not a plain function. */
export function checked<Run>(run: Run, method: string): Run {
  if (typeof run !== 'function') throw new UsageError(`${method} takes a function, not ${String(run)}.`);
  if (run.constructor.name === 'Function') return run;
  throw new UsageError(
    `${method} takes a plain function, not an async one or a generator. ` +
      'To wait for something for each row, use selectAsync; for async set-up, perWorker.',
  );
}

/** Whether a node's rows have an order: its tasks' outputs, one after another, are the same under any settings. */
export function isOrdered(node: Node): boolean {
  if (node.kind === 'shuffle') return Boolean(node.ranged || node.single);
  return node.kind === 'input' || (node.kind === 'step' && node.ordered);
}

interface DataSet {
  node: Node;
  uses?: Node['uses'];
}

export function step(method: string, from: DataSet, keyed: boolean, operation: Operation): StepNode {
  const origin = originOf(method);
  if ('run' in operation && operation.is !== 'selectAsync') checked(operation.run, origin.method ?? method);
  return {
    kind: 'step',
    keyed,
    parents: [from.node],
    uses: from.uses,
    operation,
    ordered: isOrdered(from.node),
    ...origin,
  };
}

export interface AsyncOptions {
  /** The most calls that each worker has under way at once. 8 by default. */
  concurrency?: number;
}

export function asyncStep(from: DataSet, run: JobFunction, options: AsyncOptions = {}): StepNode {
  if (typeof run !== 'function' || run.constructor.name.includes('Generator'))
    throw new UsageError('selectAsync takes a function that returns a promise of one row.');
  const { concurrency = 8, ...others } = Object(options) as AsyncOptions;
  if (typeof options !== 'object' || Object.keys(others).length > 0)
    throw new UsageError('selectAsync has one option, as in selectAsync(fn, { concurrency: 20 }).');
  if (!Number.isInteger(concurrency) || concurrency < 1)
    throw new UsageError(`The concurrency of selectAsync must be a whole number from 1 up, not ${concurrency}.`);
  return step('selectAsync', from, false, { is: 'selectAsync', run, concurrency });
}

export const isAsyncStep = (node: Node): boolean => node.kind === 'step' && node.operation.is === 'selectAsync';

export function union(all: readonly DataSet[], keyed: boolean): UnionNode {
  return { kind: 'union', keyed, parents: all.map((each) => nodeOf(each, keyed, 'union')), ...originOf('union') };
}

/** The node behind another data set, which must be of the kind that `method` takes. */
export function nodeOf(other: DataSet, keyed: boolean, method: string): Node {
  if (other?.node?.keyed === keyed) return other.node;
  throw new UsageError(`${method} takes ${keyed ? 'pairs: call keyBy or map on the rows first' : 'rows, not pairs'}.`);
}
