// A reduce task turns one partition of the map tasks' runs into rows. Each run is sorted already, so the task only has to
// merge them: it holds one block of each, and always takes the least key next. If there are too many runs to hold a block
// of each, it first merges some of them into longer runs on disk, as often as it must. That is a multi-pass merge, and
// shuffle/runs/merge.ts does it. In the merged stream all the values of a key stand together, so a group is read as it
// goes by, and may be larger than memory. The job's reducer is called once for each group. What it emits goes through the
// stage's other steps, and is written as the result, or as the runs of the next shuffle.

import type { Push, ShuffleNode } from '../job/nodes.ts';
import type { Work } from '../plan/stage.ts';
import { Groups } from '../shuffle/groups.ts';
import type { Cursor } from '../shuffle/runs/cursor.ts';
import { mergeRuns } from '../shuffle/runs/merge.ts';
import { Ties } from '../shuffle/sort/ties.ts';
import { aggregateAll } from './aggregation/reduce-side.ts';
import { Chain } from './chain.ts';
import type { TaskContext } from './context.ts';
import { guardedReducer } from './guards/reducer.ts';
import type { Io } from './io.ts';
import { outputOf } from './map-task.ts';
import type { ReduceInput } from './spec.ts';

/** Gives the function that runs each of a stage's tasks. On a cluster the runs come `merged` already. */
export async function reduceTask(work: Work, context: TaskContext, io: Io) {
  const steps = new Chain(work, await outputOf(work, context, io), context, { isAfterReduce: true });
  const reduceAll = reducerOf(context.graph.vertex(work.head), steps.push, context);

  return async ({ paths, partition, range }: ReduceInput, merged?: Cursor): Promise<void> => {
    // Merge. For `orderBy`, each task takes a range of keys in place of a partition.
    const entries = merged ?? mergeRuns(paths, range ?? partition, context.budgets.merge, context);
    // Group.
    const groups = new Groups(entries);
    // Reduce.
    reduceAll(groups);
    // Write what is still in memory.
    await steps.end();
  };
}

function reducerOf(node: ShuffleNode, emit: Push, context: TaskContext): (groups: Groups) => void {
  if (node.aggregate) return (groups) => aggregateAll(node, groups, emit, context);
  const reducer = node.reduce && guardedReducer(node, emit, context);
  return (groups) => {
    const ties = new Ties(groups, context.budgets.mapOutput / 2, context);
    // A sort has no reducer: its values are its rows. It, `top` and `sample` need values that tie in a fixed order.
    if (!reducer) while (groups.nextKey()) ties.emitAll(emit);
    else if (node.top) while (groups.nextKey()) reducer.reduce(groups.key(), ties.inGroups());
    else if (node.sampleSeed !== undefined) while (groups.nextKey()) reducer.reduce(groups.key(), ties.next());
    else while (groups.nextKey()) reducer.reduceGroup(groups);
    reducer?.end();
    context.reduced(groups);
  };
}
