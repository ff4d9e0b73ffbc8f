import type { JobFunction, Push, ReduceTask, ShuffleNode } from '../../job/nodes.ts';
import { DiskBackedList, ListPool } from '../../shuffle/spilling-list.ts';
import type { Key } from '../../values/keys/keys.ts';
import { ownCopier, withReason } from '../../values/ownership/ownership.ts';
import type { TaskContext } from '../context.ts';
import { show } from '../failure.ts';
import { Emitter } from './emitter.ts';
import { addHolder, shareOfMemory } from './holders.ts';

const reducers = new WeakMap<TaskContext, Reducer>();

/** Calls a shuffle's reducer, and lends it lists. */
export class Reducer {
  private readonly node: ShuffleNode;
  private readonly context: TaskContext;
  private readonly run: (key: Key, values: Iterable<unknown>, emit: Push, task: ReduceTask) => unknown;
  private readonly emitter: Emitter;
  private readonly emit: Push;
  private readonly pool: ListPool;
  private readonly task: ReduceTask;

  /** The same one serves all of a stage's tasks, so that its code stays warm. */
  static of(node: ShuffleNode, emit: Push, context: TaskContext): Reducer {
    const reducer = reducers.get(context) ?? new Reducer(node, emit, context);
    reducers.set(context, reducer);
    return reducer;
  }

  private constructor(node: ShuffleNode, emit: Push, context: TaskContext) {
    this.node = node;
    this.context = context;
    this.run = node.reduce as Reducer['run'];
    this.emitter = new Emitter('reduce', node.wraps ?? (node.reduce as JobFunction), 2, emit);
    this.emit = node.isStrategy ? emit : this.emitter.emit;
    addHolder(context);
    this.pool = new ListPool(shareOfMemory(context), context);
    // A strategy lists only what it was given by the shuffle, and changes none of it.
    const copy = node.isStrategy ? undefined : ownCopier();
    this.task = { list: () => new DiskBackedList(this.pool, copy) };
  }

  /** The key and the values become the reducer's own. */
  reduce(key: Key, values: Iterable<unknown>): void {
    try {
      const returned = this.run(key, values, this.emit, this.task);
      if (returned !== undefined) this.emitter.checkReturned(returned);
    } catch (error) {
      throw this.context.blame(withReason(error), `key ${show(key)}`, this.node);
    }
    this.pool.dispose();
  }

  /** After the last key. */
  end(): void {
    this.emitter.report(-1, this.context);
  }
}
