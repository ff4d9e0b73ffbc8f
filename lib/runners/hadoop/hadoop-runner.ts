import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import v8 from 'node:v8';
import { type Stage, stagesBefore } from '../../plan/stage.ts';
import { hadoopProperties } from '../../storage/hadoop-config.ts';
import { download, remove } from '../../storage/webhdfs.ts';
import { MillraceError } from '../../support/errors.ts';
import { MB } from '../../support/sizes.ts';
import { total } from '../../support/total.ts';
import type { TaskResult } from '../../task/spec.ts';
import type { Attempt } from '../events.ts';
import { type Runner, type RunnerSetup, resultsOf, runsOf, stageInfo } from '../runner.ts';
import { sharedSpec, taskSourcesOf } from '../stage-tasks.ts';
import { confirmSplits } from './confirm-splits.ts';
import { JobWatch, type StageTasks } from './job-watch.ts';
import { type JobPlan, parseAttemptId } from './plan.ts';
import { type Bundle, launcher, NO_NODE } from './ship.ts';
import { Staging } from './staging.ts';
import { complaintsIn, StreamingClient } from './streaming.ts';

const BYTES_PER_REDUCER = 256 * MB;
const MAX_DEFAULT_REDUCERS = 1000;
const POLL_MS = 1000;

export interface HadoopSetup extends RunnerSetup {
  /** The job's, as the user gave it. */
  name: string;
  bundle: Bundle;
  /** A temporary one on this machine. */
  folder: string;
  taskTimeout: number;
  /** What -D sets. */
  properties: Record<string, string>;
  /** The path of Node.js on the cluster's machines. */
  node: string;
}

/** Runs a reduce stage, with its feeders as the mappers, as one Hadoop Streaming job; and any other as a job of mappers. */
export class HadoopRunner implements Runner {
  readonly results = new Map<number, TaskResult[]>();
  private readonly setup: HadoopSetup;
  private readonly closing = new AbortController();
  private readonly client: StreamingClient;
  private readonly staging: Staging;
  private readonly started = new Map<number, number>();
  /** Stages that run as the mappers of whichever stage reduces them. */
  private readonly deferred = new Map<number, Stage>();
  private readonly running: Promise<unknown>[] = [];
  private shipped?: Promise<string[]>;
  private jobCount = 0;

  constructor(setup: HadoopSetup) {
    this.setup = setup;
    this.client = new StreamingClient({ ...setup, memory: setup.settings.memory }, (message) => this.warn(message));
    this.staging = new Staging(this.closing.signal);
  }

  defaultReducers(bytes: number): number {
    return Math.min(MAX_DEFAULT_REDUCERS, Math.ceil(bytes / BYTES_PER_REDUCER) || 1);
  }

  async run(stage: Stage): Promise<'done' | 'deferred'> {
    // A reducer cannot feed a shuffle, and ranges are cut from finished runs. Such stages store their runs.
    if (stage.sink.kind === 'shuffle' && stage.source.kind !== 'shuffle' && !stage.sink.ranged) {
      this.deferred.set(stage.id, stage);
      return 'deferred';
    }
    const running = this.runStage(stage);
    this.running.push(running);
    await running;
    return 'done';
  }

  removeFiles(stage: number): void {
    if (this.deferred.has(stage)) return;
    // Whatever cannot be removed now goes with the staging folder.
    for (const address of resultsOf(this, [stage]).flatMap(runsOf)) this.running.push(remove(address).catch(() => {}));
  }

  async localFiles(stages: number[], select: (result: TaskResult) => string[]): Promise<string[]> {
    const addresses = resultsOf(this, stages).flatMap(select);
    const files = addresses.map((address) => path.join(this.setup.folder, path.basename(address)));
    for (const [i, address] of addresses.entries()) await download(address, files[i], this.closing.signal);
    return files;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled(this.running);
    await this.staging.remove().catch((error) => this.warn(`${this.staging.folder} is left behind. ${error.message}`));
  }

  private warn(message: string): void {
    this.setup.publish({ type: 'warning', message });
  }

  private async ship(): Promise<string[]> {
    const { bundle, node, settings } = this.setup;
    this.closing.signal.throwIfAborted();
    await this.staging.create();
    const script = Buffer.from(launcher(node, settings.memory));
    return [await this.staging.put('task.mjs', bundle.path), await this.staging.put('task.sh', script)];
  }

  private async runStage(stage: Stage): Promise<void> {
    const { source } = stage;
    // Each range is merged by a mapper, straight from the stored runs.
    const isReduced = source.kind === 'shuffle' && !source.ranged;
    const mappers: JobPlan['mappers'] = [];
    const groups: StageTasks[] = [];
    for (const id of isReduced ? source.stages : [stage.id]) {
      const mapping = isReduced ? this.deferred.get(id) : stage;
      const group = mapping && this.tasksOf(mapping, 'mappers', mappers.length);
      if (group) groups.push(group);
      for (const task of group?.tasks ?? resultsOf(this, [id]).map(({ runs }) => ({ runs }))) mappers.push(task);
    }
    const reducing = isReduced ? this.tasksOf(stage, 'reducers', 0) : undefined;
    if (reducing) groups.push(reducing);
    // Hadoop needs a mapper even where there is nothing to read.
    if (mappers.length === 0) mappers.push({ runs: [] });
    while (!(await this.runJob(groups, { mappers, reducers: reducing?.tasks ?? [] }))) {
      this.warn(`Stage ${stage.id} will run again, as a mapper's guess at its first record could not be confirmed.`);
    }
  }

  private tasksOf(stage: Stage, kind: StageTasks['kind'], first: number): StageTasks {
    // Hadoop brings a reducer its records.
    const sources = taskSourcesOf(stage, kind === 'mappers' ? this : { results: new Map() });
    const stageBytes = total(sources, ({ bytes }) => bytes);
    const shared = { ...sharedSpec(stage, this), stageBytes };
    const tasks = sources.map(({ input }, index) => ({ ...shared, index, input: input() }));
    return { stage, kind, first, tasks, bytes: kind === 'mappers' ? stageBytes : undefined };
  }

  /** Says false if the job has to run again, with its splits corrected. */
  private async runJob(groups: StageTasks[], tasks: Pick<JobPlan, 'mappers' | 'reducers'>): Promise<boolean> {
    const { settings, bundle, node } = this.setup;
    const { staging } = this;
    this.shipped ??= this.ship();
    const shipped = await this.shipped;
    for (const task of tasks.mappers)
      if ('input' in task && task.input.kind === 'split') await staging.share(task.input.split.file.path);
    const name = `job-${++this.jobCount}`;
    const plan: JobPlan = {
      ...tasks,
      folder: `${staging.folder}/${name}`,
      properties: hadoopProperties(),
      settings: { ...settings, fingerprint: { steps: settings.fingerprint.steps } },
      copies: staging.copies,
    };
    const streaming = {
      name: `millrace ${path.basename(this.setup.name)}, stage ${groups.at(-1)?.stage.id}`,
      files: [...shipped, await staging.put(`${name}/plan`, v8.serialize(plan))],
      input: await staging.put(`${name}/mappers`, Buffer.from('task\n'.repeat(tasks.mappers.length))),
      output: `${plan.folder}/committed`,
      reducers: tasks.reducers.length,
    };

    const watch = new JobWatch(plan.folder);
    let application: string | undefined;
    const ending = this.client.run(streaming, this.closing.signal, (id) => {
      application = id;
      this.showProgress(groups, watch, id);
    });
    const hasEnded = ending.then(Boolean, () => true);
    while (!(await Promise.race([hasEnded, sleep(POLL_MS)]))) {
      // A passing fault here must not abandon the job. A lasting one is met again at its end.
      await watch.poll().catch(() => {});
      if (application) this.showProgress(groups, watch, application);
    }
    const { succeeded, log } = await ending;
    await watch.finish();
    if (application) this.showProgress(groups, watch, application);

    if (log.some((line) => line.includes(NO_NODE))) {
      throw new MillraceError(
        `A machine of the cluster cannot run "${node}" as Node.js 20.19 or later (${application}). ` +
          'Install Node.js on every node manager, and give its path with --cluster-node if it is not on their PATH.',
      );
    }
    const areSplitsRight = await this.confirm(groups, watch);
    for (const group of groups) this.publishAttempts(group, watch, areSplitsRight);
    if (!areSplitsRight) return false;
    const reports = (['mappers', 'reducers'] as const).flatMap((kind) =>
      tasks[kind].map((_, i) => watch.best(kind, i)),
    );
    if (succeeded && reports.every((report) => report && watch.isCommitted(report))) {
      this.accept(groups, watch);
      return true;
    }
    const failure = reports.find((report) => report?.outcome?.failure)?.outcome?.failure;
    if (failure && failure.name !== 'LostError') throw bundle.explain(failure);
    const cause = succeeded ? 'It ended without the results of some tasks.' : `Hadoop says:\n${complaintsIn(log)}`;
    const logs = application ? `\nFor its tasks' logs: yarn logs -applicationId ${application}` : '';
    const what = `${application ?? 'The submission'} of stage ${groups.at(-1)?.stage.id}`;
    throw new MillraceError(
      `${what} failed. ${failure ? `A task was lost at every attempt. ${failure.message}` : cause}${logs}`,
    );
  }

  /** A stage starts with the application, or if it reduces, when the mappers are done. */
  private showProgress(groups: StageTasks[], watch: JobWatch, application: string): void {
    const { publish } = this.setup;
    let areMappersDone = true;
    for (const group of groups) {
      const { stage, kind, tasks } = group;
      if (kind === 'reducers' && !areMappersDone) return;
      if (!this.started.has(stage.id)) {
        const time = Date.now();
        this.started.set(stage.id, time);
        const bytes = group.bytes ?? this.shuffledBytes(stage, groups, watch);
        publish({ type: 'stage-start', time, stage: stageInfo(stage, tasks.length, bytes), application });
      }
      const done = watch.bestOf(group).filter((report) => report?.outcome?.result).length;
      publish({ type: 'progress', stage: stage.id, done: tasks.length > 0 ? done / tasks.length : 1 });
      areMappersDone &&= done === tasks.length;
    }
  }

  private shuffledBytes(stage: Stage, groups: StageTasks[], watch: JobWatch): number {
    const fresh = groups
      .slice(0, -1)
      .flatMap((group) => watch.bestOf(group).flatMap((report) => report?.outcome?.result ?? []));
    return total([...resultsOf(this, stagesBefore(stage)), ...fresh], ({ stats }) => stats.written.bytes);
  }

  private async confirm(groups: StageTasks[], watch: JobWatch): Promise<boolean> {
    let areAllRight = true;
    for (const group of groups) {
      const { source } = group.stage;
      if (source.kind !== 'input') continue;
      const outcomes = watch.bestOf(group).map((report) => report?.outcome);
      const { schema } = this.setup.job.inputs[source.name];
      if (!(await confirmSplits(source.splits, outcomes, schema, this.closing.signal))) areAllRight = false;
    }
    return areAllRight;
  }

  private publishAttempts({ stage, kind, first, tasks }: StageTasks, watch: JobWatch, areSplitsRight: boolean): void {
    if (!this.started.has(stage.id)) return;
    for (const task of tasks.keys()) {
      const best = watch.best(kind, first + task);
      for (const report of watch.attempts(kind, first + task)) {
        const { id, host: worker, start, end, outcome: { result, failure } = {} } = report;
        const counts = areSplitsRight && report === best;
        const ifFailed = counts ? 'failed' : 'lost';
        const outcome: Attempt['outcome'] = areSplitsRight && failure ? ifFailed : counts ? 'done' : 'discarded';
        const about = { stage: stage.id, task, attempt: parseAttemptId(id).attempt, worker, start, end, outcome };
        this.setup.publish({
          type: 'attempt',
          attempt: { ...about, stats: counts ? result?.stats : undefined, error: failure?.message },
        });
        if (outcome === 'lost' && best?.outcome?.result) {
          this.warn(`Task ${task} of stage ${stage.id} (${stage.label}) was run again. ${failure?.message}`);
        }
      }
    }
  }

  private accept(groups: StageTasks[], watch: JobWatch): void {
    const reducersStarted = this.started.get(groups.find(({ kind }) => kind === 'reducers')?.stage.id ?? 0);
    for (const group of groups) {
      this.results.set(
        group.stage.id,
        watch.bestOf(group).flatMap((report) => report?.outcome?.result ?? []),
      );
      const time = (group.kind === 'mappers' && reducersStarted) || Date.now();
      this.setup.publish({ type: 'stage-end', time, stage: group.stage.id });
    }
  }
}
