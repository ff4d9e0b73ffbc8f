import type { Push } from '../job/nodes.ts';
import { RunWriter, sizeOfRun } from '../shuffle/runs/run-file.ts';
import { MB } from '../support/sizes.ts';
import { hashKey, type Key } from '../values/keys/keys.ts';
import type { TaskContext } from './context.ts';
import { CutShort } from './failure.ts';
import type { SinkOperator } from './io.ts';

/** What a row takes in a hash table, beside its key and value. */
export const TABLE_BYTES_PER_ROW = 100;
const CHECK_EVERY_BYTES = 64 * 1024;
/** A reader says how far it has got only this often. */
const PROGRESS_LAG = 2 * MB;

/** Whether the stage will pass its limit: this task alone has, or at this task's rate the stage would store twice as much. */
function isBoundToPass(limit: number, stored: number, context: TaskContext): boolean {
  const read = context.result.stats.read.bytes;
  const projected = read > 0 && stored > limit / 16 ? (stored * context.stageBytes) / (read + PROGRESS_LAG) : 0;
  return stored > limit || projected > 2 * limit;
}

/** Stores rows, or pairs, in the order that they come. */
export function storedSink(keyed: boolean, limit: number, context: TaskContext, rowsPerFile = Infinity): SinkOperator {
  let writer: RunWriter | undefined;
  let checkAt = 0;
  let rows = 0;
  const push: Push = (a, b) => {
    if (rows === rowsPerFile) end();
    writer ??= new RunWriter(context.outputPath());
    if (keyed) {
      hashKey(a as Key); // Refuses what is not a key.
      writer.addPair(a as Key, b);
    } else writer.add(a);
    rows++;
    context.result.stats.written.rows++;
    if (writer.bytes < checkAt) return;
    checkAt = writer.bytes + CHECK_EVERY_BYTES;
    context.advance(0);
    if (!isBoundToPass(limit, writer.bytes, context)) return;
    // The file is closed, and is then removed with the stage's others.
    end();
    throw new CutShort();
  };
  const end = () => {
    if (!writer) return;
    const { result } = context;
    const run = writer.finish();
    result.runs.push(run);
    result.stats.written.bytes += sizeOfRun(run);
    result.heapBytes = (result.heapBytes ?? 0) + writer.heapBytes + TABLE_BYTES_PER_ROW * rows;
    rows = 0;
    writer = undefined;
    checkAt = 0;
  };
  return { push, end };
}
