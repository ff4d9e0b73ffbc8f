import path from 'node:path';
import type { Stage } from '../plan/stage.ts';
import { MillraceError } from '../support/errors.ts';
import { toFailure } from '../task/failure.ts';
import type { Outcome, TaskResult } from '../task/spec.ts';
import type { Attempt, Publish } from './events.ts';
import type { Journal } from './journal.ts';
import type { Loss, Pool, Worker } from './pool.ts';
import { sharedSpec, type TaskSource } from './stage-tasks.ts';

const MAX_ATTEMPTS = 4;

/** What all of a runner's tasks share. */
export interface RunnerContext {
  pool: Pool;
  journal: Journal;
  publish: Publish;
  results: Map<number, TaskResult[]>;
  /** For each file that a task wrote: how to have it made again. */
  repairs: Map<string, () => Promise<void>>;
}

/** What the tasks of one stage share. */
export interface StageRun {
  stage: Stage;
  /** The stage's key in the journal. */
  key: string;
  bytes: number;
  /** Called with how many more bytes have been read. */
  onProgress(more: number): void;
}

const failed = (message: string, name = 'MillraceError'): Outcome => ({ failure: { name, message } });

function adviceOn({ sides }: Stage): string {
  return sides.length > 0
    ? ' It holds a side input: raise --memory, or join by repartition instead.'
    : ' Raise --memory, or hold less at once: a reducer can stream its values, or keep them in task.list().';
}

/**
 * A task may take several attempts: its worker can die, a file that it reads can be damaged, and its split can start at
 * a wrong guess. This runs the attempts, within their limits, and publishes each one's event.
 */
export class LocalTask {
  readonly stage: Stage;
  readonly index: number;
  private readonly context: RunnerContext;
  private readonly run: StageRun;
  private source: TaskSource;
  private attempts = 0;
  private bytesRead = 0;
  /** Its latest attempt, which is published once it is known whether its split began in the right place. */
  private latest?: Attempt;

  constructor(context: RunnerContext, run: StageRun, index: number, source: TaskSource) {
    this.context = context;
    this.run = run;
    this.stage = run.stage;
    this.index = index;
    this.source = source;
  }

  private get name(): string {
    return `Task ${this.index} of stage ${this.stage.id} (${this.stage.label})`;
  }

  /** Its outcome in the killed run that is being resumed, if it finished there. */
  resume(): Promise<Outcome> | undefined {
    const outcome = this.context.journal.find(this.run.key, this.index);
    if (!outcome) return undefined;
    const now = Date.now();
    const about = { stage: this.stage.id, task: this.index, attempt: 1, worker: 'earlier run' };
    this.latest = { ...about, start: now, end: now, outcome: 'resumed' };
    this.setBytesRead(this.source.bytes);
    return Promise.resolve(outcome);
  }

  /** Runs it until it gives a result or a failure of its own, or until `signal` is aborted. Never rejects. */
  async attempt(signal?: AbortSignal): Promise<Outcome> {
    const { pool, journal, publish, repairs } = this.context;
    // Each damaged file earns one more attempt, once. Its writer's `repeat` has a limit of its own.
    const repaired = new Set<string>();
    for (let losses = 1; ; ) {
      const reply = await pool.use(this.attempts > 0, async (worker) =>
        signal?.aborted ? undefined : this.runOn(worker),
      );
      if (!reply) return failed(`${this.name} was called off.`);
      if (!('lost' in reply) && reply.failure?.name !== 'DamagedRunError') {
        if (reply.result) journal.record(this.run.key, this.index, reply);
        this.setBytesRead(this.source.bytes);
        return reply;
      }
      const cause = 'lost' in reply ? `Its worker ${reply.lost}.` : `${reply.failure?.message}`;
      this.report('lost', { error: cause });
      const name = 'lost' in reply && reply.isOutOfMemory ? 'DoesNotFitError' : undefined;
      if (name && this.stage.autoBroadcasts.length > 0) return failed(cause, name);
      const damaged = ('lost' in reply ? undefined : reply.failure?.path) ?? '';
      const repair = repaired.has(damaged) ? undefined : repairs.get(damaged);
      repaired.add(damaged);
      if (!repair && losses++ === MAX_ATTEMPTS)
        return failed(`${this.name} failed ${MAX_ATTEMPTS} times. ${cause}${name ? adviceOn(this.stage) : ''}`, name);
      if (signal?.aborted) continue;
      publish({ type: 'warning', message: `${this.name} will run again. ${cause}` });
      try {
        await repair?.();
      } catch (error) {
        return { failure: toFailure(error) };
      }
    }
  }

  /** Reads a split again if it did not begin where the one before it ended, or may have failed past the rows wanted. */
  async confirm(
    outcome: Outcome,
    before: TaskResult | undefined,
    rowsWanted: number,
    signal: AbortSignal,
  ): Promise<Outcome> {
    const input = this.stage.source.kind === 'input' ? this.source.input() : undefined;
    if (input?.kind !== 'split') return outcome;
    const start = input.split.guessed ? before?.ended : undefined;
    const readTooFar = outcome.failure && rowsWanted < (input.split.mostRows ?? 0);
    const split = {
      ...input.split,
      ...(start !== undefined && { start, guessed: false }),
      ...(readTooFar && { mostRows: rowsWanted }),
    };
    this.source = { ...this.source, input: () => ({ kind: 'split', split }) };
    if (!readTooFar && (start === undefined || outcome.began === start)) return outcome;
    this.report('discarded');
    return this.attempt(signal);
  }

  /** Runs it once more, as its files are damaged or gone. */
  repeat(): Promise<Outcome> {
    if (this.attempts < 3 * MAX_ATTEMPTS) return this.attempt();
    throw new MillraceError(`${this.name} keeps losing its files. Check the disk, or set --temp-dir.`);
  }

  /** Publishes the latest attempt, once. `outcome` overrides how the attempt itself ended. */
  report(outcome?: Attempt['outcome'], details?: Pick<Attempt, 'stats' | 'error'>): void {
    const { latest } = this;
    this.latest = undefined;
    if (latest)
      this.context.publish({
        type: 'attempt',
        attempt: { ...latest, outcome: outcome ?? latest.outcome, ...details },
      });
  }

  private async runOn(worker: Worker): Promise<Outcome | Loss> {
    const { stage, index, context } = this;
    const attempt = ++this.attempts;
    const start = Date.now();
    const prefix = path.join(context.journal.folder, `stage${stage.id}-task${index}-${process.pid}.${attempt}`);
    const spec = {
      ...sharedSpec(stage, context),
      index,
      stageBytes: this.run.bytes,
      input: this.source.input(),
      prefix,
    };
    const running = worker.run(spec, (bytes) => this.setBytesRead(bytes));
    const about = { stage: stage.id, task: index, attempt, worker: worker.name, start };
    const reply = await running;
    this.latest = { ...about, end: Date.now(), outcome: 'done' };
    return reply;
  }

  private setBytesRead(bytes: number): void {
    const before = this.bytesRead;
    this.bytesRead = Math.min(bytes, this.source.bytes);
    this.run.onProgress(this.bytesRead - before);
  }
}
