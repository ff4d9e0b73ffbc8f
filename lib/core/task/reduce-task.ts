import type { Push, ShuffleNode } from '../job/nodes.ts';
import { Groups } from '../shuffle/groups.ts';
import type { Entry } from '../shuffle/runs/block.ts';
import type { Cursor } from '../shuffle/runs/cursor.ts';
import { Ties } from '../shuffle/sort/ties.ts';
import { MillraceError } from '../support/errors.ts';
import { aggregateAll } from './aggregation/reduce-side.ts';
import type { TaskContext } from './context.ts';
import { show } from './failure.ts';
import { watchArrayProperties } from './guards/mistakes.ts';
import { Reducer } from './guards/reducer.ts';

const misuse = (): MillraceError =>
  new MillraceError(
    "A reducer's values are a stream: they can be gone through once, before it returns. " +
      'Copy them with [...values], or into task.list() if they may not fit in memory.',
  );

const NEW = 0;
const BEGUN = 1;
const CLOSED = 2;

/** One key's values, straight from the merge. */
class ValueStream implements IterableIterator<unknown> {
  static {
    watchArrayProperties(ValueStream.prototype, function () {
      this.context.suspect(this.node, 'not an array');
    });
  }

  private readonly node: ShuffleNode;
  private readonly groups: Groups;
  private readonly context: TaskContext;
  private values: unknown[];
  private at: number;
  private end: number;
  private state = NEW;

  constructor(node: ShuffleNode, groups: Groups, context: TaskContext) {
    const entry = groups.entry as Entry;
    this.node = node;
    this.groups = groups;
    this.context = context;
    this.values = entry.values();
    this.at = entry.from;
    this.end = entry.to;
  }

  [Symbol.iterator](): this {
    if (this.state !== NEW) throw misuse();
    this.state = BEGUN;
    return this;
  }

  next(): IteratorResult<unknown> {
    const done = this.at === this.end && !this.moveOn();
    return { done, value: done ? undefined : this.values[this.at++] } as IteratorResult<unknown>;
  }

  close(): void {
    this.state = CLOSED;
    this.at = this.end;
  }

  private moveOn(): boolean {
    if (this.state === CLOSED) throw misuse();
    try {
      const entry = this.groups.entry && this.groups.advance();
      if (entry === undefined) return false;
      this.values = entry.values();
      this.at = entry.from;
      this.end = entry.to;
      return true;
    } catch (error) {
      throw this.context.passing(error);
    }
  }
}

function reduceStreams(node: ShuffleNode, reducer: Reducer, groups: Groups, context: TaskContext): void {
  while (groups.nextKey()) {
    const values = new ValueStream(node, groups, context);
    reducer.reduce(groups.key(), values);
    values.close();
  }
}

/** Builds a shuffle's reduce side, as a function that takes the merged records of one task. */
export function reduceSide(node: ShuffleNode, emit: Push, context: TaskContext): (records: Cursor) => void {
  if (node.aggregate) return (records) => aggregateAll(node, new Groups(records), emit, context);
  const reducer = node.reduce && new Reducer(node, emit, context);
  return (records) => {
    const groups = new Groups(records);
    const ties = new Ties(groups, context.budgets.mapOutput / 2, context);
    if (!reducer) while (groups.nextKey()) ties.emitAll(emit);
    else if (node.top) while (groups.nextKey()) reducer.reduce(groups.key(), ties.inGroups());
    else reduceStreams(node, reducer, groups, context);
    reducer?.end();
    context.result.stats.read.rows = groups.valueCount;
    context.result.hotKey = groups.hottest && { key: show(groups.hottest.key), values: groups.hottest.values };
  };
}
