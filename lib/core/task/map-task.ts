// A map task turns one split of the input into sorted runs. It reads the split row by row, and the job's mapper emits
// pairs of a key and a value. The pairs wait in memory. If the job has a combiner, those of one key are combined into one
// as they come. When memory is full the task spills: it gives each key a partition, which is the reducer that it will go
// to, sorts the pairs by partition and key, writes them to disk as one run with a section for each partition, and goes on.
// shuffle/sort/sorter.ts does that. What is left at the end makes the last run. reduce-task.ts tells the rest.
import type { Push, ShuffleNode } from '../job/nodes.ts';
import type { Sink, Work } from '../plan/stage.ts';
import type { MapOutput, RunTarget } from '../shuffle/map-output.ts';
import { Sorter } from '../shuffle/sort/sorter.ts';
import { combiningOutput } from '../shuffle/tables/flat-values.ts';
import { GroupTable } from '../shuffle/tables/group-table.ts';
import { TopTable } from '../shuffle/tables/top-table.ts';
import { specialised } from '../support/specialise.ts';
import type { Key } from '../values/keys/keys.ts';
import { Aggregation } from './aggregation/aggregation.ts';
import { Chain } from './chain.ts';
import type { TaskContext } from './context.ts';
import { guardedFunctions, guardedShuffle, guardedSink, type ShuffleFunctions } from './guards/guards.ts';
import type { Io, SinkOperator } from './io.ts';
import { splitReader } from './read-split.ts';
import { readStored } from './read-stored.ts';
import type { MapInput } from './spec.ts';
import { storedSink } from './stored-sink.ts';

/** A stage is the steps between two shuffles, with a task for each split. This gives the function that runs one. */
export async function mapTask(work: Work, context: TaskContext, io: Io) {
  // Map. Each of the stage's steps pushes its records to the next, and the last to the output.
  const steps = new Chain(work, await outputOf(work, context, io), context);
  let readSplit: ReturnType<typeof splitReader> | undefined;

  return async (input: MapInput): Promise<void> => {
    // Read a split of an input file, or the rows that an earlier stage stored.
    if (input.kind === 'split') {
      readSplit ??= splitReader(work, steps.push, context, io);
      await readSplit(input.split);
    } else await readStored(input.path, work, steps, context);
    // Write what is still in memory.
    await steps.end();
  };
}

/** Where a stage's records go: into a shuffle, to a file for a later stage, or into the job's result. */
export async function outputOf({ id, sink }: Work, context: TaskContext, io: Io): Promise<SinkOperator> {
  if (sink.kind === 'shuffle') return shuffleOutput(sink, context);
  if (sink.kind === 'stored')
    return guardedSink(storedSink(sink.keyed, sink.limit ?? Infinity, context, sink.rowsPerFile), context);
  return guardedSink(await io.resultSink(id, sink.encoding, context), context);
}

function shuffleOutput(sink: Sink & { kind: 'shuffle' }, context: TaskContext): SinkOperator {
  const node = context.graph.vertex<ShuffleNode>(sink.node);
  const functions = guardedFunctions(node, sink.partitions, context);
  let isEnding = false;
  const target: RunTarget = {
    // Partition, by the key's hash unless the job has a partitioner of its own.
    partitions: sink.partitions,
    partitionOf: functions.partitionOf,
    // `orderBy` needs its runs cut into ranges of keys afterwards, and has no reducer to give those keys to.
    isRanged: sink.ranged,
    dropsKeys: !node.reduce && !node.aggregate,
    // Sort and spill whenever the pairs take this much memory.
    budget: context.budgets.mapOutput,
    newPath: () => context.outputPath(),
    wrote: (run, records) => context.wroteRun(run, records, { isSpill: !isEnding }),
  };
  const buffer = node.aggregate
    ? new Aggregation(node.aggregate, context).mapOutput(target)
    : bufferFor(node, functions, target);
  const end = () => {
    isEnding = true;
    buffer.flush();
    isEnding = false;
  };
  return guardedShuffle(node, { push: specialised(adding)(buffer), end }, context);
}

/** Combine. Each table gathers pairs by key in front of a `Sorter`, which then has less to sort. */
function bufferFor(node: ShuffleNode, { combiner, sortKeyOf }: ShuffleFunctions, target: RunTarget): MapOutput {
  if (combiner) return combiningOutput(target, combiner);
  if (sortKeyOf && node.top) return new TopTable(target, sortKeyOf, node.top);
  if (sortKeyOf || !node.reduce) return new Sorter(target, sortKeyOf);
  return new GroupTable(target);
}

const adding =
  (buffer: MapOutput): Push =>
  (key, value) =>
    buffer.add(key as Key, value);
