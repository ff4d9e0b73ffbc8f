import type { JobFunction, Push, ReduceTask, ShuffleNode } from '../../job/nodes.ts';
import type { Groups } from '../../shuffle/groups.ts';
import { DiskBackedList, ListPool } from '../../shuffle/spilling-list.ts';
import type { Key } from '../../values/keys/keys.ts';
import { ownCopier } from '../../values/ownership/copy.ts';
import { withReason } from '../../values/ownership/lock.ts';
import type { TaskContext } from '../context.ts';
import { show } from '../failure.ts';
import { Emitter } from './emitter.ts';
import { ValueStream } from './value-stream.ts';

/** Says why a method of arrays is missing, when a reducer has called one on its values. */
function withStreamAdvice(error: unknown): unknown {
  const method = error instanceof TypeError && /^[\w$]+\.(\w+) is not a function/.exec(error.message)?.[1];
  if (method && method in Array.prototype)
    error.message += "\nA reducer's values are a stream, not an array. Loop over them, or copy them with [...values].";
  return error;
}

/** Calls a shuffle's reducer for each key. It names the key if the reducer throws, and frees its lists afterwards. */
export class Reducer {
  private readonly node: ShuffleNode;
  private readonly context: TaskContext;
  private readonly run: (key: Key, values: Iterable<unknown>, emit: Push, task: ReduceTask) => unknown;
  private readonly emitter: Emitter;
  private readonly emit: Push;
  private readonly pool: ListPool;
  private readonly task: ReduceTask;

  constructor(node: ShuffleNode, emit: Push, context: TaskContext) {
    this.node = node;
    this.context = context;
    this.run = node.reduce as Reducer['run'];
    this.emitter = new Emitter('reduce', node.wraps ?? (node.reduce as JobFunction), 2, emit);
    this.emit = node.isStrategy ? emit : this.emitter.emit;
    context.addHolder();
    this.pool = new ListPool(context.holderBudget, context);
    // A strategy lists only what it was given by the shuffle, and changes none of it.
    const copy = node.isStrategy ? undefined : ownCopier();
    this.task = { list: () => new DiskBackedList(this.pool, copy), rounds: context.rounds };
  }

  /** Gives it the current key, and that key's values as a stream. */
  reduceGroup(groups: Groups): void {
    const values = new ValueStream(this.node, groups, this.context);
    this.reduce(groups.key(), values);
    values.close();
  }

  /** The key and the values become the reducer's own. */
  reduce(key: Key, values: Iterable<unknown>): void {
    try {
      const returned = this.run(key, values, this.emit, this.task);
      if (returned !== undefined) this.emitter.checkReturned(returned);
    } catch (error) {
      throw this.context.blame(withStreamAdvice(withReason(error)), `key ${show(key)}`, this.node);
    }
    this.pool.dispose();
  }

  /** After the last key. */
  end(): void {
    this.emitter.report(this.node, this.context);
  }
}
