import { setImmediate } from 'node:timers/promises';
import type { Work } from '../plan/stage.ts';
import type { TaskHost } from '../task/task-host.ts';
import type { Worker } from './pool.ts';

/**
 * The last inline task of any run in this process. Tasks take turns even across runs, because a job's counters and
 * `process.exit` belong to the whole process while a task is running.
 */
let lastTask: Promise<unknown> = Promise.resolve();

/** Runs tasks in this process. */
export function inlineWorker(tasks: TaskHost, onTask?: (work: Work) => void): Worker {
  return {
    name: 'inline',
    run(spec, onProgress) {
      // Waiting lets the event loop handle signals. The clone fails on whatever could not be sent to a child process.
      const outcome = lastTask.then(async () => {
        await setImmediate();
        onTask?.(spec.work);
        return tasks.run(structuredClone(spec), { onProgress });
      });
      lastTask = outcome;
      return outcome;
    },
    stop: async () => void (await lastTask),
  };
}
