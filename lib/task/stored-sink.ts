import type { Push } from '../job/nodes.ts';
import { addToSample } from '../plan/ranges.ts';
import { RunWriter, sizeOfRun } from '../shuffle/run-file.ts';
import { hashKey, type Key } from '../values/keys.ts';
import type { TaskContext } from './context.ts';
import type { Operator } from './operators.ts';

/** Stores rows in the order that they come. A pair is stored as its key and then its value. */
export function storedSink(keyed: boolean, sampleKeys: boolean, context: TaskContext): Required<Operator> {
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
