import { setImmediate } from 'node:timers/promises';
import type { TaskHost } from '../../task/task-host.ts';
import type { Worker } from './pool.ts';

/** Counters belong to the process, so tasks take turns even across runs. */
let lastTask: Promise<unknown> = Promise.resolve();

/** Runs tasks in this process. */
export function inlineWorker(tasks: TaskHost): Worker {
  return {
    name: 'inline',
    run(spec, onProgress) {
      // The pause lets signals in, and the clone shows up whatever could not have gone to another process.
      const outcome = lastTask.then(() => setImmediate()).then(() => tasks.run(structuredClone(spec), { onProgress }));
      lastTask = outcome;
      return outcome;
    },
    stop: async () => void (await lastTask),
  };
}
