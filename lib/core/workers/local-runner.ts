import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { type Stage, stagesRead } from '../plan/stage.ts';
import { blocksIn, DamagedRunError, sectionOf } from '../shuffle/runs/run-file.ts';
import { total } from '../support/total.ts';
import { toError } from '../task/failure.ts';
import type { Outcome, TaskResult } from '../task/spec.ts';
import { firstFailure } from './first-failure.ts';
import type { Journal } from './journal.ts';
import { LocalTask, type RunnerContext } from './local-task.ts';
import type { Pool } from './pool.ts';
import { type Runner, type RunnerSetup, resultsOf, runsOf, stageInfo } from './runner.ts';
import { taskSourcesOf } from './stage-tasks.ts';

/** Throws a `DamagedRunError` if a run is not as it was written. It lets the event loop turn, as that may be a server's. */
async function verifyChecksums(file: string): Promise<void> {
  let blocks = 0;
  for (const _ of blocksIn(sectionOf(file))) if (++blocks % 64 === 0) await setImmediate();
}

function removeRuns(results: TaskResult[]): void {
  // Whatever cannot be removed now goes with the run's folder.
  for (const file of results.flatMap(runsOf)) fs.rm(file, () => {});
}

/**
 * Runs stages on a pool of workers on this machine. It remembers which task wrote each file, so that a file that turns
 * out to be damaged or missing can be made again.
 */
export class LocalRunner implements Runner {
  readonly results = new Map<number, TaskResult[]>();
  private readonly setup: RunnerSetup;
  private readonly context: RunnerContext;
  /** For each file that a task wrote: how to have it made again. */
  private readonly repairs = new Map<string, () => Promise<void>>();
  private readonly removed = new Set<number>();
  private isClosed = false;

  constructor(setup: RunnerSetup, pool: Pool, journal: Journal) {
    this.setup = setup;
    this.context = {
      pool,
      journal,
      results: this.results,
      repairs: this.repairs,
      publish: (event) => this.isClosed || setup.publish(event),
    };
  }

  defaultReducers(): number {
    return this.context.pool.workers.length;
  }

  async run(stage: Stage, signal: AbortSignal): Promise<'done'> {
    const { publish, journal } = this.context;
    const sources = taskSourcesOf(stage, this);
    const bytes = total(sources, (each) => each.bytes);
    const ended = new AbortController();
    let bytesDone = 0;
    const onProgress = (more: number) => {
      bytesDone += more;
      if (!ended.signal.aborted) publish({ type: 'progress', stage: stage.id, done: bytesDone / (bytes || 1) });
    };
    const ranges = sources.map(({ range }) => range);
    const shared = { stage, key: journal.keyOf(stage, ranges), bytes, onProgress };
    const tasks = sources.map((source, index) => new LocalTask(this.context, shared, index, source));

    publish({ type: 'stage-start', time: Date.now(), stage: stageInfo(stage, tasks.length, bytes) });
    try {
      this.results.set(stage.id, await this.runTasks(stage, tasks, AbortSignal.any([signal, ended.signal])));
    } finally {
      ended.abort();
    }
    publish({ type: 'stage-end', time: Date.now(), stage: stage.id });
    return 'done';
  }

  removeFiles(stage: number): void {
    this.removed.add(stage);
    removeRuns(resultsOf(this, [stage]));
  }

  async localFiles(stages: number[], select: (result: TaskResult) => string[]): Promise<string[]> {
    for (const repaired = new Set<string>(); ; ) {
      const files = resultsOf(this, stages).flatMap(select);
      try {
        for (const file of files) if (this.repairs.has(file)) await verifyChecksums(file);
        return files;
      } catch (error) {
        const repair = error instanceof DamagedRunError && !repaired.has(error.path) && this.repairs.get(error.path);
        if (!repair) throw error;
        repaired.add(error.path);
        await repair();
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.context.pool.stop();
  }

  /**
   * Starts all the tasks, and accepts their results in order, because each split's end confirms where the next starts.
   * A failure ends the stage at once, and so does storing more than the stage's limit.
   * Before a `limit` step, it ends when the first tasks have enough rows, so a later one's failure waits its turn.
   */
  private runTasks(stage: Stage, tasks: LocalTask[], signal: AbortSignal): Promise<TaskResult[]> {
    const limit = (stage.sink.kind === 'stored' && stage.sink.limit) || Infinity;
    let rowsWanted = (stage.source.kind === 'input' ? stage.source.splits[0]?.mostRows : undefined) ?? Infinity;
    const outcomes: (Outcome | undefined)[] = [];
    let stored = 0;
    return new Promise((resolve, reject) => {
      // Node.js keeps a combined signal for as long as it has a listener, and with it the whole job.
      signal.addEventListener('abort', () => reject(signal.reason), { once: true });
      const onOutcome = async (task: LocalTask, outcome: Outcome) => {
        const { result } = outcome;
        outcomes[task.index] = outcome;
        stored += result?.stats.written.bytes ?? 0;
        if (signal.aborted) removeRuns(result ? [result] : []);
        else if (!result && rowsWanted === Infinity) await this.failIfReal(task, outcomes, signal);
        else if (result && (result.isCutShort || stored > limit)) {
          task.report('discarded');
          resolve(outcomes.flatMap((each) => (each?.result ? { ...each.result, isCutShort: true } : [])));
        }
      };
      const attempts = tasks.map((task) => task.resume() ?? task.attempt(signal));
      for (const task of tasks) attempts[task.index].then((outcome) => onOutcome(task, outcome)).catch(reject);

      const takeInOrder = async () => {
        const results: TaskResult[] = [];
        for (const task of tasks) {
          const outcome = await task.confirm(await attempts[task.index], results.at(-1), rowsWanted, signal);
          signal.throwIfAborted();
          this.accept(task, outcome, results);
          rowsWanted -= results[task.index].stats.written.rows;
          if (rowsWanted <= 0) break;
        }
        return results;
      };
      takeInOrder().then(resolve, reject);
    });
  }

  /** Throws a task's failure, unless the task only failed because its split began at a wrong guess. */
  private async failIfReal(task: LocalTask, outcomes: (Outcome | undefined)[], signal: AbortSignal): Promise<void> {
    const { source } = task.stage;
    let failure = outcomes[task.index]?.failure;
    if (source.kind === 'input') {
      const { job, io, settings } = this.setup;
      const table = job.inputs[source.name].schema;
      const reading = { splits: source.splits, outcomes, table, io, badRecords: settings.badRecords };
      failure = await firstFailure(reading, task.index, signal);
    }
    if (!failure) return;
    task.report('failed', { error: failure.message });
    throw toError(failure);
  }

  private accept(task: LocalTask, { result, failure }: Outcome, results: TaskResult[]): void {
    if (failure) {
      task.report('failed', { error: failure.message });
      throw toError(failure);
    }
    task.report(undefined, { stats: result.stats });
    results[task.index] = result;
    let repairing: Promise<void> | undefined;
    const repair = async () => {
      await this.restore(stagesRead(task.stage));
      this.accept(task, await task.repeat(), results);
    };
    for (const file of [...runsOf(result), ...(result.rejects ? [result.rejects.path] : [])]) {
      this.repairs.set(file, () => {
        repairing ??= repair();
        return repairing;
      });
    }
  }

  /** A task that runs again may need files that have been freed. The tasks that wrote them then run again too. */
  private async restore(stages: number[]): Promise<void> {
    const removed = stages.filter((id) => this.removed.has(id));
    const files = resultsOf(this, removed).flatMap(runsOf);
    await Promise.all(files.map((file) => fs.existsSync(file) || this.repairs.get(file)?.()));
  }
}
