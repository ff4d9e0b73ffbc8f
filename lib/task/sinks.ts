// Where a task's records end up: in sorted runs for a shuffle, or in one run of rows.
import { ColumnTally } from '../formats/column-tally.ts';
import type { Row } from '../formats/input-format.ts';
import type { Push, ShuffleNode } from '../job/nodes.ts';
import { addToSample } from '../plan/ranges.ts';
import type { Sink } from '../plan/stage.ts';
import { AggregateTable } from '../shuffle/aggregate-table.ts';
import { CombineTable } from '../shuffle/combine-table.ts';
import type { MapOutput, RunTarget } from '../shuffle/map-output.ts';
import { byHash, byRange, type Partitioner } from '../shuffle/partition.ts';
import { RunWriter, sizeOfRun } from '../shuffle/run-file.ts';
import { SortBuffer } from '../shuffle/sort-buffer.ts';
import { MillraceError } from '../support/errors.ts';
import { hashKey, type Key } from '../values/keys.ts';
import { aggregationOf } from './aggregation.ts';
import type { TaskContext } from './context.ts';
import { show } from './failure.ts';
import type { Step } from './operators.ts';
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

export function shuffleSink(node: ShuffleNode, sink: ShuffleSink, context: TaskContext): Step {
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

/** Stores rows in the order that they come. A pair is stored as its key and then its value. */
export function storedSink(keyed: boolean, sampleKeys: boolean, context: TaskContext): Required<Step> {
  let writer: RunWriter | undefined;
  const push: Push = (a, b) => {
    const { result } = context;
    writer ??= new RunWriter(context.outputPath());
    if (sampleKeys) {
      result.sample ??= { keys: [], step: 1 };
      addToSample(result.sample, a as Key, result.stats.written.rows);
    }
    if (keyed) hashKey(a as Key); // Refuses what is not a key.
    writer.block.addValue(a);
    if (keyed) writer.block.addValue(b);
    result.stats.written.rows++;
    if (writer.block.isFull) context.advance(0);
    writer.flushIfFull();
  };
  const end = () => {
    if (!writer) return;
    const { result } = context;
    const { written } = result.stats;
    result.runs.push(writer.finish());
    written.bytes = sizeOfRun(result.runs[0]);
    result.heapBytes = 2 * written.bytes + 40 * writer.block.objects + 100 * written.rows;
    writer = undefined;
  };
  return { push, end };
}

const isRecord = (row: unknown): row is Row =>
  typeof row === 'object' && row !== null && [Object.prototype, null].includes(Object.getPrototypeOf(row));

/** Stores the job's result, noting its columns. Anything but a plain object becomes a row with one column, `value`. */
export function resultSink(context: TaskContext): Step {
  const stored = storedSink(false, false, context);
  let tally = new ColumnTally();
  const push: Push = (value) => {
    const row = isRecord(value) ? value : { value };
    stored.push(row);
    tally.add(row);
  };
  const end = () => {
    stored.end();
    context.result.columns = tally.columns();
    tally = new ColumnTally();
  };
  return { push, end };
}
