import fs from 'node:fs';
import type { KeyRange } from '../sort/ranges.ts';
import { BlockCursor, type Cursor, MergeCursor } from './cursor.ts';
import {
  blocksIn,
  type ReadMonitor,
  type RunInfo,
  RunWriter,
  type Section,
  sectionOf,
  withoutProgress,
} from './run-file.ts';

/** What merging and spilling need from their task. */
export interface Scratch extends ReadMonitor {
  /** A name for a temporary file, which goes when the task ends. */
  newPath(): string;
  /** Called for each run that was written because memory ran short. */
  spilled(run: RunInfo): void;
}

/** The most runs that are merged at once, since each is an open file. */
const MAX_MERGED = 200;
/** What reading a run takes, however small its blocks are. */
const MIN_MEMORY = 32 * 1024;

function cursorOver(sections: readonly Section[], monitor: ReadMonitor): Cursor {
  const cursors = sections.map((section) => new BlockCursor(blocksIn(section, monitor)));
  if (cursors.length === 0) return { next: () => undefined };
  return cursors.length === 1 ? cursors[0] : new MergeCursor(cursors);
}

/** How many of the sections from `start` on can be merged at once. Two always can. */
function countThatFit(sections: readonly Section[], start: number, budget: number): number {
  let count = 0;
  for (let memory = 0; start + count < sections.length && count < MAX_MERGED; count++) {
    memory += Math.max(MIN_MEMORY, sections[start + count].blockMemory);
    if (memory > budget && count >= 2) break;
  }
  return count;
}

function mergedIntoOne(sections: readonly Section[], scratch: Scratch): Section {
  const cursor = cursorOver(sections, withoutProgress(scratch));
  const writer = new RunWriter(scratch.newPath());
  for (let entry = cursor.next(); entry; entry = cursor.next()) {
    writer.block.copyEntry(entry);
    writer.flushIfFull();
  }
  const run = writer.finish();
  scratch.spilled(run);
  return sectionOf(run.path);
}

/**
 * Merges one partition, or one range of keys, of many runs into one cursor.
 * The merge holds a block of each run. While those would not fit in `budget`, it first merges neighbours on disk.
 */
export function mergeRuns(paths: readonly string[], part: number | KeyRange, budget: number, scratch: Scratch): Cursor {
  const isInput = new Set(paths);
  const sections = paths.map((path) => sectionOf(path, part)).filter(({ start, end }) => start < end);
  for (let at = 0; ; at++) {
    const excess = sections.length - countThatFit(sections, 0, budget);
    if (excess === 0) return cursorOver(sections, scratch);
    if (at >= sections.length - 1) at = 0;
    // A merge of n runs leaves n - 1 fewer, and takes no more than that needs.
    const group = sections.slice(at, at + Math.min(countThatFit(sections, at, budget), excess + 1));
    sections.splice(at, group.length, mergedIntoOne(group, scratch));
    for (const { path } of group) if (!isInput.has(path)) fs.rmSync(path);
  }
}
