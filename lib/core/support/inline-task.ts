// An inline task shares its process with the program that started it. This tells the one's code from the other's.
import { AsyncLocalStorage } from 'node:async_hooks';

export interface InlineTask {
  /** Its run ended while it was under way. Calls that it has made may still go on. */
  isCalledOff: boolean;
  /** Ends its latest wait for the job's code. */
  stopWaiting?(): void;
}

/** Has a value in an inline task, and in all that the task sets off. */
export const inlineTask = new AsyncLocalStorage<InlineTask | undefined>();

/** Waits for a promise that depends on the job's code. Rejects as soon as the task is called off. */
export function unlessCalledOff<Result>(waited: Result | Promise<Result>): Result | Promise<Result> {
  const task = inlineTask.getStore();
  if (!task) return waited;
  return new Promise((resolve, reject) => {
    task.stopWaiting = () => reject(new Error('The task was called off.'));
    Promise.resolve(waited).then(resolve, reject);
    if (task.isCalledOff) task.stopWaiting();
  });
}
