// Feeds a stage the records that an earlier one stored.

import fs from 'node:fs';
import type { Push, StepNode } from '../job/nodes.ts';
import type { Work } from '../plan/stage.ts';
import { readValues } from '../shuffle/runs/run-file.ts';
import { heapSizeOf } from '../values/heap-size.ts';
import { isLarge } from '../values/ownership/lock.ts';
import type { Chain } from './chain.ts';
import type { TaskContext } from './context.ts';
import { leaveInputUnchanged } from './guards/owning.ts';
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

export async function readStored(
  path: string,
  work: Work,
  { push, whenReady }: Chain,
  context: TaskContext,
): Promise<void> {
  const { graph, loopCache } = context;
  const head = graph.vertex(work.head);
  const steps = work.steps.map((id) => graph.vertex<StepNode>(id));
  const isCached = graph.isLoopConstant(head, work.rounds) && leaveInputUnchanged(steps);
  const width = head.keyed ? 2 : 1;
  for (const values of isCached ? cachedBlocks(path, loopCache, context) : readValues([path], context)) {
    if (!whenReady) pushAll(values, head.keyed, push);
    // An async step is waited for after each record.
    for (let i = 0; whenReady && i < values.length; i += width) {
      push(values[i], head.keyed ? values[i + 1] : undefined);
      await whenReady();
    }
    context.result.stats.read.rows += values.length / width;
  }
}

function pushAll(values: unknown[], keyed: boolean, push: Push): void {
  if (keyed) for (let i = 0; i < values.length; i += 2) push(values[i], values[i + 1]);
  else for (let i = 0; i < values.length; i++) push(values[i]);
}
