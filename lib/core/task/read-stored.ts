import type { Push } from '../job/nodes.ts';
import type { Work } from '../plan/stage.ts';
import { readValues } from '../shuffle/runs/run-file.ts';
import type { Chain } from './chain.ts';
import type { TaskContext } from './context.ts';

/** Feeds a stage the records that an earlier one stored. */
export async function readStored(path: string, work: Work, steps: Chain, context: TaskContext): Promise<void> {
  const { push, whenReady } = steps;
  const { keyed } = context.graph.vertex(work.head);
  const width = keyed ? 2 : 1;
  for (const values of readValues([path], context)) {
    if (!whenReady) pushAll(values, keyed, push);
    // An async step is waited for after each record.
    for (let i = 0; whenReady && i < values.length; i += width) {
      push(values[i], keyed ? values[i + 1] : undefined);
      await whenReady();
    }
    context.result.stats.read.rows += values.length / width;
  }
}

function pushAll(values: unknown[], keyed: boolean, push: Push): void {
  if (keyed) for (let i = 0; i < values.length; i += 2) push(values[i], values[i + 1]);
  else for (let i = 0; i < values.length; i++) push(values[i]);
}
