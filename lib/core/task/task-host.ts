import { takeCounts } from '../job/counter.ts';
import type { Job } from '../job/job.ts';
import { fingerprintOf } from '../plan/fingerprint.ts';
import { Graph } from '../plan/graph.ts';
import { budgets } from '../plan/settings.ts';
import type { Work } from '../plan/stage.ts';
import { takeShuffleTime } from '../shuffle/clock.ts';
import type { Cursor } from '../shuffle/runs/cursor.ts';
import { assert } from '../support/assert.ts';
import { MillraceError } from '../support/errors.ts';
import { MB } from '../support/sizes.ts';
import { peakMemory, TaskContext } from './context.ts';
import { CutShort, toFailure } from './failure.ts';
import type { Io } from './io.ts';
import { LoopCache } from './loop-cache.ts';
import { mapTask } from './map-task.ts';
import { reduceTask } from './reduce-task.ts';
import type { Outcome, TaskInput, TaskSettings, TaskSpec } from './spec.ts';
import { WorkerValues } from './worker-values.ts';

/** What a stage's tasks share in this process. It goes when the stage changes, or when a task fails. */
interface OpenStage {
  work: Work;
  context: TaskContext;
  values: WorkerValues;
  runTask(input: TaskInput, merged?: Cursor): Promise<void>;
}

export interface TaskHooks {
  /** Called with how many bytes of its input the task has read, ten times a second at most. */
  onProgress?(bytes: number): void;
  /** A reduce task's records, from a runner that does its own merging. */
  openCursor?(): Cursor;
  /** In a process that has other work too: whether the code that is running now is the job's. */
  isJobRunning?(): boolean;
}

const PLANS_DIFFER =
  "A worker's plan differs from the coordinator's. Every process calls plan, so it must build the same steps each " +
  'time: they cannot depend on chance, the clock or the process. Pass such values in as parameters.';

function refuseExit(code?: unknown): never {
  throw new MillraceError(`The job called process.exit(${code ?? ''}) before its task was done.`);
}

/**
 * Runs a job's tasks in this process, one at a time, and measures them. Every runner goes through it, so that a task
 * behaves the same everywhere. Nothing outside this folder calls a job's functions.
 */
export class TaskHost {
  private readonly shared: ConstructorParameters<typeof TaskContext>[0];
  private readonly io: Io;
  private readonly isSamePlan: boolean;
  private stage?: OpenStage;
  /** What the current stage's tasks have written in this process. */
  private bytesWritten = 0;

  constructor(job: Job, settings: TaskSettings, io: Io) {
    const graph = new Graph(job, settings.params, io.partitioning(settings.partitionBy));
    this.io = io;
    this.shared = { graph, settings, loopCache: new LoopCache(budgets(settings.memory).broadcast) };
    const own = fingerprintOf(job, graph);
    const { steps, code = own.code } = settings.fingerprint;
    this.isSamePlan = steps === own.steps && code === own.code;
  }

  /** Never throws: a failure is an outcome. */
  async run(
    spec: TaskSpec,
    { onProgress = () => {}, openCursor, isJobRunning = () => true }: TaskHooks = {},
  ): Promise<Outcome> {
    if (!this.isSamePlan) return { failure: { name: 'MillraceError', message: PLANS_DIFFER } };
    if (this.stage?.work.id !== spec.work.id) this.release();
    const context = this.stage?.context ?? new TaskContext(this.shared);
    const { exit } = process;
    process.exit = (...given) => (isJobRunning() ? refuseExit(...given) : exit.apply(process, given));
    try {
      context.begin(spec, onProgress);
      await this.runMeasured(spec, context, openCursor?.());
      this.bytesWritten += context.result.stats.written.bytes;
      return { result: context.result, began: context.began };
    } catch (error) {
      this.release();
      if (error instanceof CutShort) return { result: { ...context.result, isCutShort: true }, began: context.began };
      return { failure: toFailure(error), began: context.began };
    } finally {
      process.exit = exit;
      context.removeScratchFiles();
    }
  }

  private async runMeasured(spec: TaskSpec, context: TaskContext, merged?: Cursor): Promise<void> {
    const [start, usage] = [performance.now(), process.cpuUsage()];
    this.stage ??= await this.open(spec, context);
    const { work, values, runTask } = this.stage;
    assert(
      work.head === spec.work.head && `${work.steps}` === `${spec.work.steps}`,
      'a stage id names one list of steps',
    );
    const build = await values.make();
    takeCounts();
    takeShuffleTime();

    await runTask(spec.input, merged);

    values.finishTask();
    const { stats } = context.result;
    const { user, system } = process.cpuUsage(usage);
    stats.counters = takeCounts();
    stats.time = { all: performance.now() - start, shuffle: takeShuffleTime(), build };
    stats.cpu = (user + system) / 1000;
    stats.peakMemory = peakMemory();
  }

  private async open(spec: TaskSpec, context: TaskContext): Promise<OpenStage> {
    const { work, input } = spec;
    context.loopCache.beginStage(work.rounds);
    const runTask = await (input.kind === 'shuffle' ? reduceTask : mapTask)(work, context, this.io);
    return { work, context, values: new WorkerValues(spec, context), runTask: runTask as OpenStage['runTask'] };
  }

  private release(): void {
    this.stage?.values.release();
    this.stage = undefined;
    // V8 would leave a stage's large buffers in memory long into the next one.
    if (this.bytesWritten > 16 * MB) globalThis.gc?.();
    this.bytesWritten = 0;
  }
}
