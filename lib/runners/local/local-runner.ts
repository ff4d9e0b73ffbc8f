import path from 'node:path';
import { type Stage, stagesBefore } from '../../plan/stage.ts';
import { DamagedRunError, readBodies, sizeOfRun } from '../../shuffle/run-file.ts';
import { MillraceError } from '../../support/errors.ts';
import { toError } from '../../task/failure.ts';
import type { Outcome, TaskInput, TaskResult, TaskSpec } from '../../task/spec.ts';
import type { Attempt, Publish } from '../events.ts';
import { type Runner, runsOf, stageInfo, total } from '../runner.ts';
import type { Journal } from './journal.ts';
import type { Loss, Pool } from './pool.ts';

const MAX_ATTEMPTS = 4;

interface Task {
  stage: Stage;
  index: number;
  /** Worked out for each attempt, since a task before it may have run again. */
  input(): TaskInput;
  bytes: number;
  attempts: number;
  onProgress(bytes: number): void;
  /** Its latest attempt, which is published once it is known whether its split began in the right place. */
  latest?: Attempt;
}

/** Runs stages on a pool of workers on this machine, and sees them through wrong guesses, lost workers and damaged files. */
export class LocalRunner implements Runner {
  readonly isLocal = true;
  readonly results = new Map<number, TaskResult[]>();
  private readonly pool: Pool;
  private readonly journal: Journal;
  private readonly publish: Publish;
  /** For each file that a task wrote: how to have it made again. */
  private readonly repairs = new Map<string, () => Promise<void>>();
  private isClosed = false;

  constructor(pool: Pool, journal: Journal, publish: Publish) {
    this.pool = pool;
    this.journal = journal;
    this.publish = (event) => this.isClosed || publish(event);
  }

  defaultReducers(): number {
    return this.pool.workers.length;
  }

  async run(stage: Stage): Promise<void> {
    if (stage.source.kind === 'shuffle') for (const feeder of stage.source.feeders) await this.run(feeder);
    const inputs = this.inputsOf(stage);
    const bytes = total(inputs, (each) => each.bytes);
    let bytesDone = 0;
    const tasks = inputs.map((each, index): Task => {
      let counted = 0;
      const onProgress = (read: number) => {
        bytesDone += Math.min(read, each.bytes) - counted;
        counted = Math.min(read, each.bytes);
        this.publish({ type: 'progress', stage: stage.id, done: bytesDone / (bytes || 1) });
      };
      return { ...each, stage, index, attempts: 0, onProgress };
    });

    this.publish({ type: 'stage-start', time: Date.now(), stage: stageInfo(stage, tasks.length, bytes) });
    const results: TaskResult[] = [];
    const outcomes = tasks.map((task) => this.resume(task) ?? this.attempt(task, false));
    // Going in order confirms each split's start, and makes the error reported the first one in the file.
    for (const task of tasks) {
      const outcome = await this.confirm(task, await outcomes[task.index], results.at(-1));
      this.accept(task, outcome, results);
    }
    this.results.set(stage.id, results);
    this.publish({ type: 'stage-end', time: Date.now(), stage: stage.id });
  }

  async localFiles(stages: number[], select: (result: TaskResult) => string[]): Promise<string[]> {
    const files = this.resultsOf(stages).flatMap(select);
    try {
      for (const file of files) for (const _ of readBodies(file));
      return files;
    } catch (error) {
      const repair = error instanceof DamagedRunError && this.repairs.get(error.path);
      if (!repair) throw error;
      await repair();
      return this.localFiles(stages, select);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.pool.stop();
  }

  private resultsOf(stages: number[]): TaskResult[] {
    return stages.flatMap((id) => this.results.get(id) ?? []);
  }

  private inputsOf(stage: Stage): Pick<Task, 'input' | 'bytes'>[] {
    const { source } = stage;
    if (source.kind === 'input')
      return source.splits.map((split) => ({ input: () => ({ kind: 'split', split }), bytes: split.bytes }));
    const runs = () => this.resultsOf(stagesBefore(stage)).flatMap((result) => result.runs);
    if (source.kind === 'stored') {
      return runs().map((run, i) => ({
        input: () => ({ kind: 'stored', path: runs()[i].path }),
        bytes: sizeOfRun(run),
      }));
    }
    return Array.from({ length: source.partitions }, (_, partition) => ({
      input: () => ({
        kind: 'shuffle',
        partition,
        paths: runs().flatMap((run) => (run.sizes[partition] > 0 ? run.path : [])),
      }),
      bytes: total(runs(), (run) => run.sizes[partition]),
    }));
  }

  private specOf({ stage, index, input, attempts }: Task): TaskSpec {
    const { id, head, steps, sink, choices } = stage;
    return {
      work: { id, head, steps, sink, choices },
      input: input(),
      sides: Object.fromEntries(stage.sides.map(({ node, stages }) => [node, this.resultsOf(stages).flatMap(runsOf)])),
      prefix: path.join(this.journal.folder, `stage${id}-task${index}-${process.pid}.${attempts}`),
    };
  }

  private resume(task: Task): Outcome | undefined {
    const outcome = this.journal.find(task.stage, task.index);
    if (!outcome) return undefined;
    const [stage, now] = [task.stage.id, Date.now()];
    task.latest = {
      stage,
      task: task.index,
      attempt: 1,
      worker: 'earlier run',
      start: now,
      end: now,
      outcome: 'resumed',
    };
    task.onProgress(task.bytes);
    return outcome;
  }

  /** Runs a task until it gives a result or a failure of its own. Never rejects. */
  private async attempt(task: Task, isUrgent: boolean): Promise<Outcome> {
    for (let losses = 1; ; ) {
      const reply = await this.pool.use(isUrgent || task.attempts > 0, async (worker) => {
        const [attempt, start] = [++task.attempts, Date.now()];
        const running = worker.run(this.specOf(task), task.onProgress);
        const about = { stage: task.stage.id, task: task.index, attempt, worker: worker.name, start };
        const outcome = await running;
        task.latest = { ...about, end: Date.now(), outcome: 'done' };
        return outcome;
      });
      if (!('lost' in reply) && reply.failure?.name !== 'DamagedRunError') {
        if (reply.result) this.journal.record(task.stage, task.index, reply);
        task.onProgress(task.bytes);
        return reply;
      }
      const cause = 'lost' in reply ? `Its worker ${reply.lost}.` : reply.failure?.message;
      this.report(task, 'lost', { error: cause });
      const repair = 'lost' in reply ? undefined : this.repairs.get(reply.failure?.path ?? '');
      if (!repair && losses++ === MAX_ATTEMPTS) return gaveUp(task, `${cause}${adviceOn(reply, task.stage)}`);
      this.publish({ type: 'warning', message: `${nameOf(task)} will run again. ${cause}` });
      try {
        await repair?.();
      } catch (error) {
        return { failure: { ...(error as Error), message: (error as Error).message, stack: (error as Error).stack } };
      }
    }
  }

  /** Reads a split again if it did not begin where the one before it ended. */
  private async confirm(task: Task, outcome: Outcome, before?: TaskResult): Promise<Outcome> {
    const input = task.stage.source.kind === 'input' ? task.input() : undefined;
    if (input?.kind !== 'split' || !input.split.guessed || before?.ended === undefined) return outcome;
    const split = { ...input.split, start: before.ended, guessed: false };
    task.input = () => ({ kind: 'split', split });
    if (outcome.began === before.ended) return outcome;
    this.report(task, 'discarded');
    return this.attempt(task, true);
  }

  private accept(task: Task, { result, failure }: Outcome, results: TaskResult[]): void {
    if (failure) {
      this.report(task, 'failed', { error: failure.message });
      throw toError(failure);
    }
    this.report(task, task.latest?.outcome ?? 'done', { stats: result.stats });
    results[task.index] = result;
    let repairing: Promise<void> | undefined;
    const repair = async () => {
      if (task.attempts >= 3 * MAX_ATTEMPTS)
        throw new MillraceError(`${nameOf(task)} keeps losing its files. Check the disk, or set --temp-dir.`);
      this.accept(task, await this.attempt(task, true), results);
    };
    for (const file of [...runsOf(result), ...(result.rejects ? [result.rejects.path] : [])]) {
      this.repairs.set(file, () => {
        repairing ??= repair();
        return repairing;
      });
    }
  }

  private report(task: Task, outcome: Attempt['outcome'], details?: Pick<Attempt, 'stats' | 'error'>): void {
    if (task.latest) this.publish({ type: 'attempt', attempt: { ...task.latest, outcome, ...details } });
    task.latest = undefined;
  }
}

const nameOf = ({ stage, index }: Task): string => `Task ${index} of stage ${stage.id} (${stage.label})`;

const gaveUp = (task: Task, cause: string): Outcome => ({
  failure: { name: 'MillraceError', message: `${nameOf(task)} failed ${MAX_ATTEMPTS} times. ${cause}` },
});

function adviceOn(reply: Outcome | Loss, { sides }: Stage): string {
  if (!('lost' in reply && reply.isOutOfMemory)) return '';
  return sides.length > 0
    ? ' It holds a side input: raise --memory, or join by repartition instead.'
    : ' Raise --memory, or hold less at once: a reducer can stream its values, or keep them in task.list().';
}
