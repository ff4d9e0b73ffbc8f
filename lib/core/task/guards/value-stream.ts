import type { ShuffleNode } from '../../job/nodes.ts';
import type { Groups } from '../../shuffle/groups.ts';
import type { Entry } from '../../shuffle/runs/block.ts';
import { MillraceError } from '../../support/errors.ts';
import type { TaskContext } from '../context.ts';
import { watchArrayProperties } from './mistakes.ts';

const misuse = (): MillraceError =>
  new MillraceError(
    "A reducer's values are a stream: they can be gone through once, before it returns. " +
      'Copy them with [...values], or into task.list() if they may not fit in memory.',
  );

const NEW = 0;
const BEGUN = 1;
const CLOSED = 2;

/** One key's values, straight from the merge. It refuses to be read twice, or after its reducer has returned. */
export class ValueStream implements IterableIterator<unknown> {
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
