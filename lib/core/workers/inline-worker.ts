import { setImmediate } from 'node:timers/promises';
import type { Work } from '../plan/stage.ts';
import { type InlineTask, inlineTask } from '../support/inline-task.ts';
import type { Outcome, TaskSpec } from '../task/spec.ts';
import type { TaskHost } from '../task/task-host.ts';
import type { Worker } from './pool.ts';

/**
 * The last inline task of any run in this process. Tasks take turns even across runs, because a job's counters and
 * `process.exit` belong to the whole process while a task is running.
 */
let lastTask: Promise<unknown> = Promise.resolve();

/** Following a task's calls slows every promise in the process. So it ends with the task, unless some may still go on. */
let mayHaveStrayCalls = false;

/** Runs tasks in this process. */
export function inlineWorker(tasks: TaskHost, onTask?: (work: Work) => void): Worker {
  const task: InlineTask = { isCalledOff: false };
  let isStopped = false;
  let running: Promise<Outcome> | undefined;

  async function runNow(spec: TaskSpec, onProgress: (bytes: number) => void): Promise<Outcome> {
    // Waiting lets the event loop handle signals. The clone fails on whatever could not be sent to a child process.
    await setImmediate();
    if (isStopped) return { failure: { name: 'MillraceError', message: 'The run has ended.' } };
    onTask?.(spec.work);
    const hooks = {
      onProgress: (bytes: number) => inlineTask.run(undefined, onProgress, bytes),
      isJobRunning: () => inlineTask.getStore() !== undefined,
    };
    running = inlineTask.run(task, () => tasks.run(structuredClone(spec), hooks));
    const outcome = await running;
    running = undefined;
    mayHaveStrayCalls ||= task.isCalledOff;
    if (!mayHaveStrayCalls) inlineTask.disable();
    return outcome;
  }

  return {
    name: 'inline',
    run(spec, onProgress) {
      const outcome = lastTask.then(() => runNow(spec, onProgress));
      lastTask = outcome;
      return outcome;
    },
    async stop() {
      isStopped = true;
      task.isCalledOff ||= running !== undefined;
      task.stopWaiting?.();
      await running;
    },
  };
}
