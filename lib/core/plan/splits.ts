// How much input a map task gets.

import { MB } from '../support/sizes.ts';
import { total } from '../support/total.ts';
import type { Split } from './input-format.ts';

/** On a cluster a task takes seconds to start, so it gets more to read. */
export const CLUSTER_SPLIT_SIZE = 128 * MB;
const MOST_JOINED = 8;
/** Opening a file takes about as long as reading this much of one. */
const OPENING_BYTES = 16 * 1024;

/** What one map task reads: a split, or several whole files in turn. In that case `bytes` is that of them all. */
export interface TaskSplit extends Split {
  smallFiles?: Split[];
  /** The task stops reading once this many rows have reached the `limit` of its stage. */
  mostRows?: number;
}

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

/**
 * Gives neighbouring files that are one split each to the same task, up to about `splitSize`, so that their rows
 * combine. Where there are files enough, every worker still gets a task.
 */
export function groupSmallFiles(splitsByFile: Split[][], splitSize: number, workers: number): TaskSplit[] {
  const workOf = (splits: Split[]) => OPENING_BYTES + total(splits, ({ bytes }) => bytes);
  const share = Math.min(splitSize, total(splitsByFile, workOf) / workers);
  const groups: Split[][] = [];
  let room = 0;
  for (const splits of splitsByFile.filter(({ length }) => length > 0)) {
    if (splits.length === 1 && workOf(splits) <= 2 * room) groups[groups.length - 1].push(splits[0]);
    else {
      for (const split of splits) groups.push([split]);
      room = splits.length === 1 ? share : 0;
    }
    room -= workOf(splits);
  }
  return groups.map((group) =>
    group.length === 1 ? group[0] : { ...group[0], bytes: total(group, ({ bytes }) => bytes), smallFiles: group },
  );
}
