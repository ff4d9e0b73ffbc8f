import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import v8 from 'node:v8';
import type { Stage } from '../core/plan/stage.ts';
import { assert } from '../core/support/assert.ts';
import { DoesNotFitError, MillraceError } from '../core/support/errors.ts';
import { mapSideBySide } from '../core/support/side-by-side.ts';
import { MB } from '../core/support/sizes.ts';
import type { TaskResult } from '../core/task/spec.ts';
import { type Runner, type RunnerSetup, resultsOf, runsOf } from '../core/workers/runner.ts';
import { hadoopProperties } from '../io/storage/hdfs/hadoop-config.ts';
import { download, remove } from '../io/storage/hdfs/webhdfs.ts';
import { confirmSplits } from './confirm-splits.ts';
import { JobWatch, type StageTasks } from './job-watch.ts';
import { type Layout, layoutOf } from './layout.ts';
import { nodeToShip, storedCopy } from './node-binary.ts';
import type { ClusterTask, JobPlan, Replay } from './plan.ts';
import { type Bundle, checkNodeWasFound, launcher } from './ship.ts';
import { StageEvents } from './stage-events.ts';
import { Staging } from './staging.ts';
import { complaintsIn, hasMasterFailed, StreamingClient, type StreamingJob } from './streaming.ts';

const BYTES_PER_REDUCER = 256 * MB;
const MAX_DEFAULT_REDUCERS = 1000;
const POLL_MS = 1000;

const REASONS_TO_RUN_AGAIN = {
  misread: "a mapper's guess at its first record could not be confirmed",
  'master failed': 'its application broke down through no fault of a task',
};

export interface HadoopSetup extends RunnerSetup {
  /** The job's name, as the user gave it. */
  name: string;
  bundle: Bundle;
  /** The run's temporary folder on this machine. */
  folder: string;
  taskTimeout: number;
  splitSize: number;
  /** What -D sets. */
  properties: Record<string, string>;
  /** The path of Node.js on the cluster's machines. Without one, Node.js is shipped. */
  node?: string;
  usesS3: boolean;
}

/**
 * Runs stages on a cluster, as Hadoop Streaming jobs. A stage that feeds a shuffle is deferred: it runs as the mappers
 * of the job whose reducers read that shuffle. Any other stage is a job of mappers alone.
 */
export class HadoopRunner implements Runner {
  readonly results = new Map<number, TaskResult[]>();
  private readonly setup: HadoopSetup;
  private readonly closing = new AbortController();
  private readonly client: StreamingClient;
  private readonly staging: Staging;
  /** Stages that run as the mappers of whichever stage reduces them. */
  private readonly deferred = new Map<number, Stage>();
  private readonly running: Promise<unknown>[] = [];
  private shipped?: Promise<string[]>;
  private jobCount = 0;
  private hasWarnedOfExpiry = false;

  constructor(setup: HadoopSetup) {
    this.setup = setup;
    this.client = new StreamingClient({ ...setup, memory: setup.settings.memory }, (message) => this.warn(message));
    this.staging = new Staging(this.closing.signal);
  }

  defaultReducers(bytes: number): number {
    return Math.min(MAX_DEFAULT_REDUCERS, Math.ceil(bytes / BYTES_PER_REDUCER) || 1);
  }

  async run(stage: Stage, signal: AbortSignal): Promise<'done' | 'deferred'> {
    // Mappers run again whenever their job does, which would repeat the calls to a service.
    const isAsync = stage.calls.some(({ method }) => method === 'selectAsync');
    // A reducer cannot feed a shuffle, and ranges are cut from finished runs. Such stages store their runs.
    if (stage.sink.kind === 'shuffle' && stage.source.kind !== 'shuffle' && !stage.sink.ranged && !isAsync) {
      this.deferred.set(stage.id, stage);
      return 'deferred';
    }
    await this.track(this.runStage(stage, AbortSignal.any([signal, this.closing.signal])));
    return 'done';
  }

  isDeferred(stage: number): boolean {
    return this.deferred.has(stage);
  }

  /** Puts local files where tasks can read them, and gives their addresses. */
  upload(files: string[]): Promise<string[]> {
    return this.track(mapSideBySide(files, (file) => this.staging.share(file)));
  }

  removeFiles(stage: number): void {
    if (this.deferred.has(stage)) return;
    // Whatever cannot be removed now goes with the staging folder.
    this.track(mapSideBySide(resultsOf(this, [stage]).flatMap(runsOf), remove)).catch(() => {});
  }

  localFiles(stages: number[], select: (result: TaskResult) => string[]): Promise<string[]> {
    return mapSideBySide(resultsOf(this, stages).flatMap(select), async (address) => {
      const file = path.join(this.setup.folder, path.basename(address));
      await download(address, file, this.closing.signal);
      return file;
    });
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled(this.running);
    await this.staging.remove().catch((error) => this.warn(`${this.staging.folder} is left behind. ${error.message}`));
  }

  /** `close` waits for tracked work before it removes the staging folder. */
  private track<Result>(work: Promise<Result>): Promise<Result> {
    this.running.push(work);
    return work;
  }

  private warn(message: string): void {
    this.setup.publish({ type: 'warning', message });
  }

  private async ship(): Promise<string[]> {
    const { bundle, node, settings } = this.setup;
    const { staging } = this;
    this.client.checkSettings();
    const script = Buffer.from(launcher(node, settings.memory));
    const files = [await staging.put('task.mjs', bundle.path), await staging.put('task.sh', script)];
    const binary = node === undefined && nodeToShip();
    return binary ? [...files, `${await storedCopy(binary, staging, this.closing.signal)}#node`] : files;
  }

  private async runStage(stage: Stage, signal: AbortSignal): Promise<void> {
    const layout = layoutOf(stage, this.deferred, this, this.setup.splitSize);
    let mayResubmit = true;
    for (let submissions = 1; ; submissions++) {
      assert(submissions <= layout.mappers.length + 2, 'each job that misreads its input settles at least one split');
      const ending = await this.runJob(layout, mayResubmit, signal);
      if (ending === 'done') return;
      if (ending === 'master failed') mayResubmit = false;
      this.warn(`Stage ${stage.id} will run again, as ${REASONS_TO_RUN_AGAIN[ending]}.`);
    }
  }

  /** It is read anew for each job, so that each gets the freshest credentials. */
  private async environmentForTasks(): Promise<Record<string, string>> {
    if (!this.setup.usesS3) return {};
    const { variables, warning } = await (await import('../io/storage/s3/task-environment.ts')).environmentForTasks();
    if (warning && !this.hasWarnedOfExpiry) this.warn(warning);
    this.hasWarnedOfExpiry ||= Boolean(warning);
    return variables;
  }

  /** The task with its input file uploaded, if that is on this machine. Messages go on naming the file that the user gave. */
  private async withSharedInput(task: ClusterTask | Replay): Promise<ClusterTask | Replay> {
    if ('runs' in task || task.input.kind !== 'split') return task;
    const { split } = task.input;
    const copy = await this.staging.share(split.file.copy ?? split.file.path);
    return { ...task, input: { ...task.input, split: { ...split, file: { ...split.file, copy } } } };
  }

  /** Uploads all that a job's tasks need. */
  private async prepare({ groups, ...tasks }: Layout): Promise<StreamingJob & { folder: string }> {
    const { settings } = this.setup;
    const { staging } = this;
    this.shipped ??= this.ship();
    const shipped = await this.shipped;
    const mappers = await mapSideBySide(tasks.mappers, (task) => this.withSharedInput(task));
    const name = `job-${++this.jobCount}`;
    const plan: JobPlan = {
      ...tasks,
      folder: `${staging.folder}/${name}`,
      properties: hadoopProperties(),
      settings: { ...settings, fingerprint: { steps: settings.fingerprint.steps } },
      mappers,
      environment: await this.environmentForTasks(),
    };
    return {
      name: `millrace ${path.basename(this.setup.name)}, stage ${groups.at(-1)?.stage.id}`,
      files: [...shipped, await staging.put(`${name}/plan`, v8.serialize(plan))],
      input: await staging.put(`${name}/mappers`, Buffer.from('task\n'.repeat(tasks.mapperStarts.length))),
      output: `${plan.folder}/committed`,
      reducers: tasks.reducers.length,
      folder: plan.folder,
    };
  }

  /** Runs one streaming job. If its mappers guessed wrongly where their splits begin, it corrects the splits in `layout`. */
  private async runJob(
    layout: Layout,
    mayResubmit: boolean,
    signal: AbortSignal,
  ): Promise<'done' | keyof typeof REASONS_TO_RUN_AGAIN> {
    const { groups } = layout;
    const job = await this.prepare(layout);
    const watch = new JobWatch(job.folder);
    const events = new StageEvents(groups, watch, this.setup.publish);
    let application: string | undefined;
    const ending = this.client.run(job, signal, (id) => {
      application = id;
      events.showProgress(id);
    });
    const hasEnded = ending.then(Boolean, () => true);
    while (!(await Promise.race([hasEnded, sleep(POLL_MS)]))) {
      // A transient fault of HDFS must not abandon the job. A lasting one is thrown by `finish`.
      await watch.poll().catch(() => {});
      if (application) events.showProgress(application);
    }
    const { succeeded, log } = await ending;
    await watch.finish();
    if (application) events.showProgress(application);

    const reports = (['mappers', 'reducers'] as const).flatMap((kind) =>
      layout[kind].map((_, i) => watch.best(kind, i)),
    );
    const isComplete = succeeded && reports.every((report) => report && watch.isCommitted(report));
    checkNodeWasFound(log, this.setup.node, isComplete, (message) => this.warn(message));
    // A wrong guess can spoil a result or make a task fail. It cannot be why YARN ended a job in which no task failed.
    const hasVerdict = isComplete || reports.some((report) => report?.outcome?.failure);
    const areSplitsRight = !hasVerdict || (await this.confirm(groups, watch, signal));
    const masterFailed = mayResubmit && hasMasterFailed(log);
    events.showAttempts(areSplitsRight && !masterFailed);
    if (!areSplitsRight) return 'misread';
    if (masterFailed) return 'master failed';
    if (!isComplete) {
      const cause = succeeded ? 'It ended without the results of some tasks.' : `Hadoop says:\n${complaintsIn(log)}`;
      throw this.failureOf(groups, watch, cause, application);
    }
    for (const group of groups) {
      const results = watch.bestOf(group).flatMap((report) => report?.outcome?.result ?? []);
      this.results.set(group.stage.id, results);
    }
    events.showEnds();
    return 'done';
  }

  private failureOf(groups: StageTasks[], watch: JobWatch, cause: string, application?: string): unknown {
    const failureIn = (group: StageTasks) =>
      watch.bestOf(group).find((each) => each?.outcome?.failure)?.outcome?.failure;
    const group = groups.find(failureIn);
    const failure = group && failureIn(group);
    if (failure && !failure.isLoss) return this.setup.bundle.explain(failure);
    const logs = application ? `\nFor its tasks' logs: yarn logs -applicationId ${application}` : '';
    const what = `${application ?? 'The submission'} of stage ${groups.at(-1)?.stage.id}`;
    const message = `${what} failed. ${failure ? `A task was lost at every attempt. ${failure.message}` : cause}${logs}`;
    if (failure?.name !== 'DoesNotFitError') return new MillraceError(message);
    return Object.assign(new DoesNotFitError(message), { join: group?.stage.autoBroadcasts[0] });
  }

  private async confirm(groups: StageTasks[], watch: JobWatch, signal: AbortSignal): Promise<boolean> {
    let areAllRight = true;
    for (const group of groups) {
      const { source } = group.stage;
      if (source.kind !== 'input') continue;
      const outcomes = watch.bestOf(group).map((report) => report?.outcome);
      // Hadoop killed these mappers because of another stage's failure, which their guesses cannot have caused.
      if (outcomes.includes(undefined) && !outcomes.some((outcome) => outcome?.failure)) continue;
      const { schema } = this.setup.job.inputs[source.name];
      if (!(await confirmSplits(source.splits, outcomes, schema, signal))) areAllRight = false;
    }
    return areAllRight;
  }
}
