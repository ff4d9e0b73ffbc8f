import type { RunEvent } from '../../core/workers/events.ts';
import { History, historyPath, isBusy } from './database.ts';
import { addEvent, emptyRecord } from './record.ts';

const LOCK_WAIT_MS = 40;

/** Gathers a run's events, and keeps them in the history. A problem with the history is a warning, and never fails the run. */
export class Recorder {
  readonly record = emptyRecord();
  private readonly isKept: boolean;
  private readonly warn: (message: string) => void;
  private history?: History;

  constructor(isKept: boolean, warn: (message: string) => void) {
    this.isKept = isKept;
    this.warn = warn;
  }

  onEvent(event: RunEvent): void {
    addEvent(this.record, event);
    // It is saved once early, while the workers are busy, so that a run that is killed leaves a trace.
    if (event.type === 'stage-start' && this.record.stages.length === 1)
      setImmediate(() => this.record.ended ?? this.save());
    const problem = event.type === 'run-end' && this.saveLast();
    if (problem) this.warn(`This run is not in the history (${historyPath()}): ${problem.message}.`);
  }

  private saveLast(): Error | undefined {
    const problem = this.save();
    try {
      this.history?.close();
      if (!isBusy(problem)) return problem;
      History.leaveWaiting(this.record);
      return undefined;
    } catch (error) {
      return problem ?? (error as Error);
    }
  }

  private save(): Error | undefined {
    try {
      if (!this.isKept) return undefined;
      this.history ??= History.open(LOCK_WAIT_MS);
      this.record.id = this.history.save(this.record);
      return undefined;
    } catch (error) {
      return error as Error;
    }
  }
}
