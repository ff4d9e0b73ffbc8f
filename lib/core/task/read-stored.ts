// Feeds a stage the records that an earlier one stored.
import fs from 'node:fs';
import type { Push } from '../job/nodes.ts';
import { readValues } from '../shuffle/runs/run-file.ts';
import { heapSizeOf } from '../values/heap-size.ts';
import { isLarge } from '../values/ownership/lock.ts';
import type { TaskContext } from './context.ts';
import type { LoopCache } from './loop-cache.ts';

/** The memory that a block's values take, and whether any is large enough for a join to lock it. */
export function measureBlock(values: readonly unknown[]): { bytes: number; hasLarge: boolean } {
  let bytes = 0;
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const size = heapSizeOf(values[i]);
    bytes += size;
    largest = Math.max(largest, size);
  }
  return { bytes, hasLarge: isLarge(largest) };
}

/** A file's blocks of values, from the cache if they are there. The steps that get them must leave them unchanged. */
export function* cachedBlocks(path: string, cache: LoopCache, context: TaskContext): Generator<unknown[]> {
  const file = cache.take<{ blocks: unknown[][]; bytes: number; fileBytes: number }>(path);
  if (file) {
    for (const values of file.blocks) {
      context.advance(0);
      yield values;
    }
    context.advance(file.fileBytes);
    cache.offer(path, file, file.bytes);
    return;
  }
  const { read } = context.result.stats;
  const blocks: unknown[][] = [];
  let bytes = 0;
  for (const values of readValues([path], context)) {
    if (bytes <= cache.room) {
      const block = measureBlock(values);
      bytes += block.hasLarge ? Infinity : block.bytes;
      blocks.push(values);
      // The first block shows whether the file will fit, so that one which does not is hardly measured.
      if (blocks.length === 1 && (bytes * fs.statSync(path).size) / read.bytes > cache.room) bytes = Infinity;
    } else blocks.length = 0;
    yield values;
  }
  cache.offer(path, { blocks, bytes, fileBytes: read.bytes }, bytes);
}

export function pushStored(blocks: Iterable<unknown[]>, keyed: boolean, push: Push, context: TaskContext): void {
  for (const values of blocks) {
    if (keyed) for (let i = 0; i < values.length; i += 2) push(values[i], values[i + 1]);
    else for (let i = 0; i < values.length; i++) push(values[i]);
    context.result.stats.read.rows += keyed ? values.length / 2 : values.length;
  }
}

/** The same for an async step, which is waited for after each record. */
export async function pushStoredWaiting(
  blocks: Iterable<unknown[]>,
  keyed: boolean,
  push: Push,
  whenReady: () => Promise<void>,
  context: TaskContext,
): Promise<void> {
  for (const values of blocks) {
    for (let i = 0; i < values.length; context.result.stats.read.rows++) {
      push(values[i++], keyed ? values[i++] : undefined);
      await whenReady();
    }
  }
}
