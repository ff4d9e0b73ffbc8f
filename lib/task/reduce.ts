import type { Push, ShuffleNode } from '../job/nodes.ts';
import type { Aggregation } from '../shuffle/aggregate-table.ts';
import type { Cursor, Entry } from '../shuffle/cursor.ts';
import { MillraceError } from '../support/errors.ts';
import { compareKeys, copyKey, type Key } from '../values/keys.ts';
import { aggregationOf } from './aggregation.ts';
import type { TaskContext } from './context.ts';
import { Reducer } from './reducer.ts';

/** One key's values, straight from the cursor. */
class ValueStream implements IterableIterator<unknown> {
  private readonly key: Key;
  private readonly nextEntry: () => Entry | undefined;
  private entry: Entry | undefined;
  private at: number;
  private isOver = false;
  private state: 'new' | 'begun' | 'closed' = 'new';

  constructor(first: Entry, nextEntry: () => Entry | undefined) {
    this.key = first.key;
    this.nextEntry = nextEntry;
    this.entry = first;
    this.at = first.from;
  }

  [Symbol.iterator](): this {
    if (this.state !== 'new') throw misuse();
    this.state = 'begun';
    return this;
  }

  next(): IteratorResult<unknown> {
    if (this.state === 'closed') throw misuse();
    const done = this.isOver || (this.at === (this.entry as Entry).to && !this.moveOn());
    return { done, value: done ? undefined : (this.entry as Entry).values[this.at++] } as IteratorResult<unknown>;
  }

  /** Passes over what the reducer left, and returns the first entry of the next key. */
  close(): Entry | undefined {
    while (!this.isOver) this.moveOn();
    this.state = 'closed';
    return this.entry;
  }

  private moveOn(): boolean {
    this.entry = this.nextEntry();
    this.isOver = this.entry === undefined || compareKeys(this.entry.key, this.key) !== 0;
    this.at = this.entry?.from ?? 0;
    return !this.isOver;
  }
}

const misuse = (): MillraceError =>
  new MillraceError(
    "A reducer's values are a stream: they can be gone through once, before it returns. " +
      'Copy them with [...values], or into task.list() if they may not fit in memory.',
  );

function aggregateAll(aggregation: Aggregation, nextEntry: () => Entry | undefined, emit: Push): void {
  const state = new Float64Array(aggregation.initial.length + 1);
  const width = aggregation.initial.length;
  for (let entry = nextEntry(); entry; ) {
    const { key } = entry;
    for (let i = 0; i < width; i++) state[i] = aggregation.initial[i];
    do {
      for (let at = entry.from; at < entry.to; at += width) aggregation.merge(state, entry.values as number[], at);
      entry = nextEntry();
    } while (entry && compareKeys(entry.key, key) === 0);
    emit(key, aggregation.result(state));
  }
}

/** Runs a shuffle's reduce side over one partition. */
export function reduceAll(node: ShuffleNode, cursor: Cursor, emit: Push, context: TaskContext): void {
  const { read } = context.result.stats;
  const aggregation = node.aggregate && aggregationOf(node.aggregate);
  const valuesPerRow = aggregation?.initial.length ?? 1;
  const nextEntry = () => {
    try {
      const entry = cursor.next();
      if (entry) read.rows += (entry.to - entry.from) / valuesPerRow;
      return entry;
    } catch (error) {
      throw context.passing(error);
    }
  };
  if (aggregation) {
    aggregateAll(aggregation, nextEntry, emit);
    if (node.single && read.rows === 0) emit(null, aggregation.result(Float64Array.from(aggregation.initial)));
    return;
  }

  const reducer = Reducer.of(node, emit, context);
  for (let entry = nextEntry(); entry; ) {
    const values = new ValueStream(entry, nextEntry);
    // The reducer gets a copy, since changing the key would change where its values end.
    reducer.reduce(copyKey(entry.key), values);
    entry = values.close();
  }
  reducer.end();
}
