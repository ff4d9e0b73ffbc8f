import type { Push, ReduceTask, ShuffleNode } from '../../job/nodes.ts';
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
export function guardedReducer(node: ShuffleNode, next: Push, context: TaskContext) {
  const run = node.reduce as (key: Key, values: Iterable<unknown>, emit: Push, task: ReduceTask) => unknown;
  const emitter = new Emitter('reduce', node.wraps ?? run, 2, next);
  const emit = node.isStrategy ? next : emitter.emit;
  context.addHolder();
  const pool = new ListPool(context.holderBudget, context);
  // A strategy lists only what it was given by the shuffle, and changes none of it.
  const copy = node.isStrategy ? undefined : ownCopier();
  const task: ReduceTask = { list: () => new DiskBackedList(pool, copy), rounds: context.rounds };

  /** The key and the values become the reducer's own. */
  function reduce(key: Key, values: Iterable<unknown>): void {
    try {
      const returned = run(key, values, emit, task);
      if (returned !== undefined) emitter.checkReturned(returned);
    } catch (error) {
      throw context.blame(withStreamAdvice(withReason(error)), `key ${show(key)}`, node);
    }
    pool.dispose();
  }

  /** Gives it the current key, and that key's values as a stream. */
  function reduceGroup(groups: Groups): void {
    const values = new ValueStream(node, groups, context);
    reduce(groups.key(), values);
    values.close();
  }

  return { reduce, reduceGroup, end: () => emitter.report(node, context) };
}
