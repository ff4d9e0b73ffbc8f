import type { RunEvent } from '../../core/workers/events.ts';
import { History, historyPath, isBusy } from './database.ts';
import { addEvent, emptyRecord } from './record.ts';

const LOCK_WAIT_MS = 40;

/** Gathers a run's events, and keeps them in the history. A problem with the history is a warning, and never fails the run. */
export function newRecorder(isKept: boolean, warn: (message: string) => void) {
  const record = emptyRecord();
  let history: History | undefined;

  function save(): Error | undefined {
    try {
      history ??= new History(LOCK_WAIT_MS);
      record.id = history.save(record);
      return undefined;
    } catch (error) {
      return error as Error;
    }
  }

  function saveLast(): Error | undefined {
    const problem = save();
    try {
      history?.close();
      if (!isBusy(problem)) return problem;
      History.leaveWaiting(record);
      return undefined;
    } catch (error) {
      return problem ?? (error as Error);
    }
  }

  function onEvent(event: RunEvent): void {
    addEvent(record, event);
    if (!isKept) return;
    // It is saved once early, while the workers are busy, so that a run that is killed leaves a trace.
    if (event.type === 'stage-start' && record.stages.length === 1) setImmediate(() => record.ended ?? save());
    const problem = event.type === 'run-end' && saveLast();
    if (problem) warn(`This run is not in the history (${historyPath()}): ${problem.message.replace(/\.$/, '')}.`);
  }
  return { record, onEvent };
}
