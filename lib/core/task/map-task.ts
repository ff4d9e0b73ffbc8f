import type { Push, ShuffleNode } from '../job/nodes.ts';
import type { Sink } from '../plan/stage.ts';
import type { MapOutput, RunTarget } from '../shuffle/map-output.ts';
import { sizeOfRun } from '../shuffle/runs/run-file.ts';
import { Sorter } from '../shuffle/sort/sorter.ts';
import { type Combiner, CombineTable } from '../shuffle/tables/combine-table.ts';
import { GroupTable } from '../shuffle/tables/group-table.ts';
import { TopTable } from '../shuffle/tables/top-table.ts';
import { MillraceError } from '../support/errors.ts';
import { specialised } from '../support/specialise.ts';
import { copyKey, type Key } from '../values/keys/keys.ts';
import { mayChangeArguments } from '../values/ownership/effects.ts';
import { Aggregation } from './aggregation/aggregation.ts';
import { aggregatingOutput } from './aggregation/map-side.ts';
import type { TaskContext } from './context.ts';
import { show } from './failure.ts';
import { watchedSortKey } from './guards/mistakes.ts';
import { unseenInputOf } from './guards/owning.ts';
import type { Operator } from './operators/operators.ts';

type ShuffleSink = Sink & { kind: 'shuffle' };

function ownPartitioner(node: ShuffleNode, partitions: number, context: TaskContext): RunTarget['partitionOf'] {
  const own = node.partition as ((key: Key, reducers: number) => number) | undefined;
  if (!own) return undefined;
  const copiesKeys = !node.isStrategy && mayChangeArguments(own);
  return (key) => {
    try {
      const partition = own(copiesKeys ? copyKey(key) : key, partitions);
      if (Number.isInteger(partition) && partition >= 0 && partition < partitions) return partition;
      throw new MillraceError(`partitionBy gave ${show(partition)}, not a whole number from 0 to ${partitions - 1}.`);
    } catch (error) {
      throw context.blame(error, `key ${show(key)}`, node);
    }
  };
}

function tableFor(node: ShuffleNode, target: RunTarget, context: TaskContext): MapOutput {
  const { parents, combine, sortValues, top, reduce } = node;
  const sortKeyOf = sortValues && watchedSortKey(sortValues as (value: unknown) => Key, node, context);
  if (combine) {
    return new CombineTable(target, {
      combine: combine as Combiner['combine'],
      isPure: !mayChangeArguments(combine),
      ownsValues: unseenInputOf(parents[0]) !== undefined,
    });
  }
  if (sortKeyOf && top) return new TopTable(target, sortKeyOf, top);
  if (sortKeyOf || !reduce) return new Sorter(target, sortKeyOf);
  return new GroupTable(target);
}

function outputFor(node: ShuffleNode, target: RunTarget, context: TaskContext): ReturnType<typeof aggregatingOutput> {
  if (node.aggregate)
    return aggregatingOutput(new Aggregation(node.aggregate, (message) => context.warn(message)), target);
  const table = tableFor(node, target, context);
  return { input: table, tables: [table] };
}

const adding =
  (to: Pick<MapOutput, 'add'>): Push =>
  (key, value) =>
    to.add(key as Key, value);

export function shuffleSink(node: ShuffleNode, { partitions, ranged }: ShuffleSink, context: TaskContext): Operator {
  let isEnding = false;
  const target: RunTarget = {
    budget: context.budgets.mapOutput,
    partitions,
    partitionOf: ownPartitioner(node, partitions, context),
    isRanged: ranged,
    dropsKeys: !node.reduce && !node.aggregate,
    clock: context.clock,
    newPath: () => context.outputPath(),
    wrote(run, records) {
      const { runs, stats } = context.result;
      runs.push(run);
      stats.written.rows += records;
      stats.written.bytes += sizeOfRun(run);
      if (!isEnding) context.spilled(run);
      context.advance(0);
    },
  };
  const { input, tables } = outputFor(node, target, context);
  const end = () => {
    isEnding = true;
    for (const table of tables) table.flush();
    isEnding = false;
  };
  return { push: specialised(adding)(input), end };
}
