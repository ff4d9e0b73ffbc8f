import { setMaxListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { Planner, type Planning } from '../../core/plan/planner.ts';
import type { Stage, StoredSize } from '../../core/plan/stage.ts';
import { assert } from '../../core/support/assert.ts';
import { DoesNotFitError } from '../../core/support/errors.ts';
import { total } from '../../core/support/total.ts';
import type { TaskResult } from '../../core/task/spec.ts';
import type { Publish } from '../../core/workers/events.ts';
import { type Runner, resultsOf } from '../../core/workers/runner.ts';

const storedSizeOf = (results: TaskResult[]): StoredSize => ({
  rows: total(results, ({ stats }) => stats.written.rows),
  bytes: total(results, ({ stats }) => stats.written.bytes),
  heapBytes: total(results, ({ heapBytes = 0 }) => heapBytes),
  isCutShort: results.some(({ isCutShort }) => isCutShort),
});

/**
 * Joins the planner, which knows what to run, to the runner, which knows how. It submits each stage when it is ready,
 * and has a stage's files removed when they are freed. Nothing else submits a stage.
 */
export class Coordinator {
  readonly runner: Runner;
  /** The stages whose work counts, by id. */
  readonly stages = new Map<number, Stage>();
  planner!: Planner;
  readonly planning: Planning;
  private readonly publish: Publish;
  private readonly signal: AbortSignal;

  constructor(planning: Planning, runner: Runner, publish: Publish, signal: AbortSignal) {
    this.planning = planning;
    this.runner = runner;
    this.publish = publish;
    this.signal = signal;
  }

  /** Runs the whole plan, and gives the stages that wrote each output. */
  async runPlan(): Promise<number[][]> {
    // Each fallback turns an automatic broadcast into a repartition, so the number of joins limits the attempts.
    for (let fallbacks = 0; ; fallbacks++) {
      assert(fallbacks <= this.planning.graph.joinNames.size, 'a join falls back to repartition at most once');
      this.planner = new Planner({ ...this.planning, firstStage: this.planner?.nextStage });
      this.planner.start();
      const failure = await this.submitAll();
      this.publishWarnings();
      if (!failure) return this.planner.outputs;
      this.fallBack(failure.stage, failure.error);
    }
  }

  /** Runs one more stage, after the plan: one that encodes the stored result. Gives its id. */
  async runAnother(work: Omit<Stage, 'id' | 'rounds'>): Promise<number> {
    const stage = { ...work, id: this.planner.nextStage++, rounds: [] };
    this.stages.set(stage.id, stage);
    await this.runner.run(stage, this.signal);
    return stage.id;
  }

  private publishWarnings(): void {
    for (const message of this.planner.warnings.splice(0)) this.publish({ type: 'warning', message });
  }

  /** Leaves a stage's work out of every total. */
  private discard(stage: number): void {
    if (this.stages.delete(stage)) this.publish({ type: 'stage-discarded', stage });
  }

  /** Ends when the plan is complete, or at the first stage to fail. */
  private async submitAll(): Promise<{ stage: Stage; error: unknown } | undefined> {
    const { schedule } = this.planner;
    const ended = new AbortController();
    const signal = AbortSignal.any([this.signal, ended.signal]);
    setMaxListeners(0, signal);
    let failure: { stage: Stage; error: unknown } | undefined;

    const submit = async (stage: Stage) => {
      this.stages.set(stage.id, stage);
      try {
        const isDeferred = (await this.runner.run(stage, signal)) === 'deferred';
        schedule.finish(stage.id, storedSizeOf(resultsOf(this.runner, [stage.id])), isDeferred);
      } catch (error) {
        failure ??= { stage, error };
        schedule.end();
      }
    };

    try {
      for (let changes = await schedule.next(); changes; changes = await schedule.next()) {
        signal.throwIfAborted();
        this.publishWarnings();
        for (const stage of changes.discarded) this.discard(stage);
        for (const stage of changes.freed) this.runner.removeFiles(stage);
        for (const stage of changes.ready) submit(stage);
        // A loop of stages with no tasks would otherwise never let the event loop handle a signal.
        await setImmediate();
      }
      return failure;
    } finally {
      ended.abort();
    }
  }

  /** If `auto` chose a broadcast that does not fit, has the job planned afresh with a repartition. Throws otherwise. */
  private fallBack({ autoBroadcasts }: Stage, error: unknown): void {
    const { graph, asked } = this.planning;
    const { join } = error as DoesNotFitError;
    // On a cluster, the stage that holds the table may have run as the mappers of the one that failed.
    const isAuto = [...this.stages.values()].some((stage) => stage.autoBroadcasts.some((each) => each === join));
    const blamed = join === undefined ? autoBroadcasts : isAuto ? [join] : [];
    const suspects = error instanceof DoesNotFitError ? blamed : [];
    if (suspects.length === 0) throw error;
    for (const [node, joinName] of graph.joinNames) {
      if (!suspects.includes(joinName)) continue;
      asked.set(node, { strategy: 'repartition', reason: 'auto: a broadcast did not fit in memory' });
      const message = `Join "${joinName}" did not fit in a worker's memory as a broadcast, so the job starts again and it falls back to repartition.`;
      this.publish({ type: 'warning', message });
    }
    for (const stage of [...this.stages.keys()]) {
      this.runner.removeFiles(stage);
      this.discard(stage);
    }
  }
}
