// How much input a map task gets when the settings do not say.
import type { Split } from '../formats/input/input-format.ts';
import { MB } from '../support/sizes.ts';

/** On a cluster a task takes seconds to start, so it gets more to read. */
export const CLUSTER_SPLIT_SIZE = 128 * MB;
const MOST_JOINED = 8;

/** Small enough to give every worker a few, and no smaller than is worth a task. */
export const localSplitSize = (inputBytes: number, workers: number): number =>
  Math.ceil(Math.min(48 * MB, Math.max(4 * MB, inputBytes / (4 * workers))));

/**
 * Joins neighbouring splits of a text file, so that early tasks are long and late ones short. A long task combines
 * more before it writes, and short ones let the workers finish together.
 */
export function longestFirst(splits: Split[], workers: number): Split[] {
  const tasks: Split[] = [];
  for (let next = 0, length = 1; next < splits.length; ) {
    if (tasks.length % workers === 0) length = Math.min(MOST_JOINED, (0.75 * (splits.length - next)) / workers);
    const task = { ...splits[next++] };
    for (let joined = 2; joined <= length && splits[next]?.guessed; joined++, next++) {
      task.end = splits[next].end;
      task.bytes += splits[next].bytes;
    }
    tasks.push(task);
  }
  return tasks;
}
