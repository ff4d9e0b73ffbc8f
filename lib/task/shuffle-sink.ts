import type { Push, ShuffleNode } from '../job/nodes.ts';
import type { Sink } from '../plan/stage.ts';
import { AggregateTable } from '../shuffle/aggregate-table.ts';
import { CombineTable } from '../shuffle/combine-table.ts';
import type { MapOutput, RunTarget } from '../shuffle/map-output.ts';
import { byHash, byRange, type Partitioner } from '../shuffle/partition.ts';
import { RunWriter, sizeOfRun } from '../shuffle/run-file.ts';
import { SortBuffer } from '../shuffle/sort-buffer.ts';
import { MillraceError } from '../support/errors.ts';
import type { Key } from '../values/keys.ts';
import { aggregationOf } from './aggregation.ts';
import type { TaskContext } from './context.ts';
import { show } from './failure.ts';
import type { Operator } from './operators.ts';
import { specialised } from './specialise.ts';

type ShuffleSink = Sink & { kind: 'shuffle' };

function partitionerOf(node: ShuffleNode, { partitions, boundaries }: ShuffleSink, context: TaskContext): Partitioner {
  const own = node.partition as ((key: Key, reducers: number) => number) | undefined;
  if (!own) return boundaries ? byRange(boundaries) : byHash(partitions);
  return (key) => {
    try {
      const partition = own(key, partitions);
      if (Number.isInteger(partition) && partition >= 0 && partition < partitions) return partition;
      throw new MillraceError(`partitionBy gave ${show(partition)}, not a whole number from 0 to ${partitions - 1}.`);
    } catch (error) {
      throw context.blame(error, `key ${show(key)}`, node);
    }
  };
}

function outputFor({ aggregate, combine, sortValues }: ShuffleNode, target: RunTarget): MapOutput {
  if (aggregate) return new AggregateTable(target, aggregationOf(aggregate));
  if (combine) return new CombineTable(target, combine as (a: unknown, b: unknown) => unknown);
  return new SortBuffer(target, sortValues as ((value: unknown) => Key) | undefined);
}

export function shuffleSink(node: ShuffleNode, sink: ShuffleSink, context: TaskContext): Operator {
  let isEnding = false;
  const output = outputFor(node, {
    budget: context.budgets.mapOutput,
    partition: partitionerOf(node, sink, context),
    writeRun(records, fill) {
      const writer = new RunWriter(context.outputPath());
      fill(writer);
      const run = writer.finish(sink.partitions);
      const { runs, stats } = context.result;
      runs.push(run);
      stats.written.rows += records;
      stats.written.bytes += sizeOfRun(run);
      if (!isEnding) context.spilled(run);
      context.advance(0);
    },
  });
  const adding =
    (to: MapOutput): Push =>
    (key, value) =>
      to.add(key as Key, value);
  const end = () => {
    isEnding = true;
    output.flush();
    isEnding = false;
  };
  return { push: specialised(adding)(output), end };
}
