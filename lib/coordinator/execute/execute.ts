// The second step of running a job. ../prepare.ts is the first.

import path from 'node:path';
import { fingerprintOf } from '../../core/plan/fingerprint.ts';
import type { Output } from '../../core/plan/outputs.ts';
import { AbortError, InputError, MillraceError } from '../../core/support/errors.ts';
import { peakMemory } from '../../core/task/context.ts';
import { isDiskFull } from '../../core/task/failure.ts';
import type { ChildWorker } from '../../core/workers/child-worker.ts';
import type { Publish, RunEnd, RunStart } from '../../core/workers/events.ts';
import type { Journal } from '../../core/workers/journal.ts';
import type { Runner } from '../../core/workers/runner.ts';
import { removeFolder } from '../../core/workers/workspace.ts';
import { checkUnchanged } from '../../io/storage/unchanged.ts';
import { io } from '../../io/task-io.ts';
import { withSourceLine } from '../load/source-line.ts';
import { describeSettings } from '../options/check-options.ts';
import { fullFolderOf } from '../output/commit.ts';
import { Delivery } from '../output/delivery.ts';
import { keepRejects } from '../output/rejects.ts';
import { finishedOutput, previewOf, type StoredOutput, withRows } from '../output/results.ts';
import { abortError, type RunRequest, withHadoopProperties } from '../request.ts';
import { Coordinator } from './coordinator.ts';
import { openJournal, openRunner, startWorkers } from './open-runner.ts';
import { planningFor } from './planning.ts';
import { countersOf, emptyOutputsOf, reportsOf, warningsOf } from './totals.ts';

/** What a finished run leaves. Disposing of it removes the files that hold its rows. */
export interface ExecutedRun extends Disposable {
  /** The rows of each of the job's outputs. It is empty if the request had them written to a destination. */
  outputs: StoredOutput[];
  /** From the start of the run until its result was complete, before its workers were stopped. */
  milliseconds: number;
}

/** Runs a request, and publishes its events. When it settles, the workers are gone. If it rejects, so is every file. */
export function execute(request: RunRequest, publish: Publish): Promise<ExecutedRun> {
  return withHadoopProperties(request.settings, () => new Execution(request, publish).run());
}

/** Owns all that one run opens, so that it can close them wherever the run fails or is interrupted. */
class Execution {
  private readonly request: RunRequest;
  private readonly publish: Publish;
  /** Aborted once the run has ended, however it did. */
  private readonly ended = new AbortController();
  private workers: ChildWorker[] = [];
  private journal?: Journal;
  private runner?: Runner;
  private delivery?: Delivery;
  private coordinator?: Coordinator;
  private committing?: Promise<unknown>;
  private preview?: RunEnd['result'];
  private badRecords?: number;

  constructor(request: RunRequest, publish: Publish) {
    this.request = request;
    this.publish = withoutRepeatedWarnings(publish);
  }

  async run(): Promise<ExecutedRun> {
    const { signal } = this.request;
    const start = performance.now();
    this.publish(startEvent(this.request));
    let outputs: StoredOutput[];
    try {
      signal?.throwIfAborted();
      outputs = await Promise.race([this.runJob(), this.interruption().catch((cause) => this.unlessAdded(cause))]);
    } catch (thrown) {
      const error = signal?.aborted
        ? abortError(signal)
        : await explainFailure(thrown, this.request, this.committing !== undefined);
      await this.stop();
      await this.delivery?.abandon().catch((cause) => this.warn(cause.message));
      this.removeFiles();
      this.publishEnd(
        error instanceof AbortError ? { status: 'interrupted' } : { status: 'failed', error: (error as Error).message },
      );
      throw error;
    }
    const milliseconds = performance.now() - start;
    await this.stop();
    this.publishEnd({ status: 'done' });
    return { outputs, milliseconds, [Symbol.dispose]: () => this.removeFiles() };
  }

  private async runJob(): Promise<StoredOutput[]> {
    const { job, inputs, output: to } = this.request;
    const coordinator = await this.open();
    const { runner } = coordinator;
    const written = await coordinator.runPlan();
    await checkUnchanged(Object.values(inputs).flat());
    for (const message of warningsOf(coordinator)) this.warn(message);

    const outputs = coordinator.planning.graph.outputs.map((each, i) => {
      const output = finishedOutput(each, written[i], runner, job.definition.columns, [
        ...coordinator.planning.sources.values(),
      ]);
      return { ...output, columns: to?.columns ?? to?.retype?.(output.columns) ?? output.columns };
    });
    // One empty output among others, such as a list of faults, is usually good news.
    if (outputs.every(({ rows }) => rows === 0)) for (const message of emptyOutputsOf(coordinator)) this.warn(message);
    this.preview = previewOf(outputs, runner);
    await this.keepRejects(coordinator);
    if (!this.delivery) return Promise.all(outputs.map((output) => withRows(output, runner)));
    const committing = this.delivery.commit(outputs, coordinator);
    this.committing = to?.path === undefined ? undefined : committing;
    const note = await committing;
    if (note) this.warn(note);
    return [];
  }

  /** Starts the workers, splits the inputs, and opens the run's folder, its output and its runner. */
  private async open(): Promise<Coordinator> {
    const { request, publish } = this;
    const { job, params, settings, output: to } = request;
    const { signal } = this.ended;
    this.workers = startWorkers(request);
    const planning = await planningFor(request, publish);
    signal.throwIfAborted();
    this.journal = openJournal(request, publish);
    const { folder } = this.journal;
    const isOnCluster = settings.runner === 'hadoop';
    const [names, inputs] = [job.definition.columns, Object.values(request.inputs).flat()];
    this.delivery = to && (await Delivery.open({ to, names, inputs, folder, isOnCluster, signal }));

    const taskSettings = {
      params,
      partitionBy: to?.partitionBy ?? [],
      fingerprint: fingerprintOf(job.definition, planning.graph),
      memory: settings.memory,
      badRecords: settings.badRecords,
    };
    const setup = { job: job.definition, settings: taskSettings, io, publish };
    const runner = await openRunner(request, setup, this.journal, this.workers);
    signal.throwIfAborted();
    this.runner = runner;
    const defaultReducers = (bytes: number) => runner.defaultReducers(bytes);
    const encodingOf = (output: Output) => this.delivery?.encodingOf(output, [...planning.sources.values()]);
    this.coordinator = new Coordinator({ ...planning, defaultReducers, encodingOf }, runner, publish, signal);
    return this.coordinator;
  }

  private async keepRejects(coordinator: Coordinator): Promise<void> {
    const { job, output, keepsRejects = true, rejectsStem = path.parse(job.name).name } = this.request;
    const rejects = keepsRejects && (await keepRejects(coordinator, rejectsStem, output?.path));
    if (!rejects) return;
    this.badRecords = rejects.count;
    this.warn(rejects.warning);
  }

  /** Rejects when the request's signal is aborted. */
  private interruption(): Promise<never> {
    return new Promise((_, reject) =>
      this.request.signal?.addEventListener('abort', reject, { signal: this.ended.signal }),
    );
  }

  /** If an interruption comes too late to undo a folder's commit, the run has succeeded. Running it again could add its rows twice. */
  private async unlessAdded(interruption: unknown): Promise<StoredOutput[]> {
    if (!this.committing || !this.request.output?.isFolder) throw interruption;
    await this.stop();
    await this.committing;
    return [];
  }

  private async stop(): Promise<void> {
    this.ended.abort();
    await Promise.all([this.runner?.close(), ...this.workers.map((worker) => worker.stop())]);
    // An interrupted commit needs time to remove what it has written.
    await this.committing?.catch(() => {});
  }

  private removeFiles(): void {
    if (this.journal) removeFolder(this.journal.folder);
  }

  private publishEnd(ending: Pick<RunEnd, 'status' | 'error'>): void {
    const { coordinator, badRecords } = this;
    this.publish({
      type: 'run-end',
      time: Date.now(),
      ...ending,
      result: this.preview,
      counters: { ...(coordinator && countersOf(coordinator)), ...(badRecords && { 'bad records': badRecords }) },
      ...(coordinator ? reportsOf(coordinator) : { joins: [] }),
      peakMemory: peakMemory(),
    });
  }

  private warn(message: string): void {
    this.publish({ type: 'warning', message });
  }
}

function withoutRepeatedWarnings(publish: Publish): Publish {
  const seen = new Set<string>();
  return (event) => {
    if (event.type === 'warning' && seen.has(event.message)) return;
    if (event.type === 'warning') seen.add(event.message);
    publish(event);
  };
}

function startEvent({ job, params, settings }: RunRequest): RunStart {
  const { description = '', params: declared = {} } = job.definition;
  const defaults = Object.fromEntries(Object.entries(declared).map(([name, each]) => [name, each.default]));
  return {
    type: 'run-start',
    time: Date.now(),
    job: job.name,
    description,
    params: { ...defaults, ...params },
    settings: describeSettings(settings),
  };
}

/** The error to show for a failed run. An input that changed while it was read can cause any error, so it is named instead. */
async function explainFailure(
  error: unknown,
  { job, inputs, settings }: RunRequest,
  wasCommitting: boolean,
): Promise<unknown> {
  if (isDiskFull(error)) {
    const folder = fullFolderOf(error) ?? settings.tempDir;
    const advice = path.relative(folder, settings.tempDir) === '' ? ', or set --temp-dir' : '';
    return new MillraceError(`The disk is full (${(error as Error).message}). Free some space in ${folder}${advice}.`);
  }
  // The commit itself may have removed inputs.
  if (wasCommitting) return withSourceLine(error, job.module);
  const changed = await checkUnchanged(Object.values(inputs).flat()).catch(
    (cause) => cause instanceof InputError && cause,
  );
  return changed || withSourceLine(error, job.module);
}
