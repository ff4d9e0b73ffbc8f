import fs from 'node:fs';
import { BlockCursor, type Cursor, MergeCursor } from './cursor.ts';
import { type RunInfo, RunWriter, readBlocks } from './run-file.ts';

/** What a task lends to the code that works for it. */
export interface Scratch {
  /** A name for a temporary file, which goes when the task ends. */
  newPath(): string;
  /** Hears of a run that was written for want of memory. */
  spilled(run: RunInfo): void;
  /** Hears how much more of the task's input has been read. With 0 it only shows that the task is alive. */
  advance(bytes: number): void;
}

function writeRun(cursor: Cursor, scratch: Scratch): string {
  const writer = new RunWriter(scratch.newPath());
  for (let entry = cursor.next(); entry; entry = cursor.next()) {
    for (let i = entry.from; i < entry.to; i++) writer.block.addValue(entry.values[i]);
    writer.endEntry(entry.key, entry.order);
  }
  const run = writer.finish();
  scratch.spilled(run);
  return run.path;
}

/** One partition of many runs, as one cursor. While there are more than `fanIn`, neighbours are merged into longer runs. */
export function mergeRuns(paths: readonly string[], partition: number, fanIn: number, scratch: Scratch): Cursor {
  const isInput = new Set(paths);
  const merged = (group: readonly string[], onRead: (bytes: number) => void) =>
    new MergeCursor(group.map((path) => new BlockCursor(readBlocks(path, isInput.has(path) ? partition : 0, onRead))));

  let runs = paths;
  while (runs.length > fanIn) {
    const longer: string[] = [];
    let at = 0;
    // Each merge of n runs leaves n - 1 fewer. The pass stops as soon as that is enough.
    for (let excess = runs.length - fanIn; excess > 0 && at < runs.length - 1; ) {
      const group = runs.slice(at, at + Math.min(fanIn, excess + 1));
      longer.push(
        writeRun(
          merged(group, () => scratch.advance(0)),
          scratch,
        ),
      );
      for (const path of group) if (!isInput.has(path)) fs.rmSync(path);
      at += group.length;
      excess -= group.length - 1;
    }
    runs = [...longer, ...runs.slice(at)];
  }
  return merged(runs, scratch.advance);
}
