// One run from start to end: it gathers what the coordinator needs, and leaves nothing behind.
import path from 'node:path';
import { fingerprintOf } from '../../plan/fingerprint.ts';
import type { RunEnd, RunEvent } from '../../runners/events.ts';
import type { ChildWorker } from '../../runners/local/child-worker.ts';
import type { Journal } from '../../runners/local/journal.ts';
import type { Runner } from '../../runners/runner.ts';
import { removeFolder } from '../../storage/local/workspace.ts';
import { checkUnchanged } from '../../storage/unchanged.ts';
import { AbortError, InputError, MillraceError } from '../../support/errors.ts';
import { peakMemory } from '../../task/context.ts';
import { isDiskFull } from '../../task/failure.ts';
import { withSourceLine } from '../load/source-line.ts';
import { describeSettings } from '../options/check-options.ts';
import { Delivery } from '../output/delivery.ts';
import { keepRejects } from '../output/rejects.ts';
import { finishedOutput, previewOf, type StoredOutput, withRows } from '../output/results.ts';
import type { RunRequest } from '../request.ts';
import { Coordinator } from './coordinator.ts';
import { openJournal, openRunner, startWorkers } from './open-runner.ts';
import { planningFor } from './planning.ts';
import { countersOf, joinReportsOf, warningsOf } from './totals.ts';

/** Has the rows of each of a job's outputs, unless they were written to a destination. */
export type UseOutputs<Used> = (outputs: StoredOutput[]) => Promise<Used>;

export const abortError = (signal?: AbortSignal): AbortError =>
  new AbortError('The run was aborted.', { cause: signal?.reason });

/** The error to show for a failed run. A changed input comes first, as it can be behind any other. */
async function explainFailure(error: unknown, { job, inputs, settings }: RunRequest): Promise<unknown> {
  if (isDiskFull(error)) {
    return new MillraceError(
      `The disk is full (${(error as Error).message}). Free some space in ${settings.tempDir}, or set --temp-dir.`,
    );
  }
  const changed = await checkUnchanged(Object.values(inputs).flat()).catch(
    (cause) => cause instanceof InputError && cause,
  );
  return changed || withSourceLine(error, job.module);
}

class Lifecycle {
  private readonly request: RunRequest;
  /** Aborted once the run has ended, however it did. */
  private readonly over = new AbortController();
  private readonly warned = new Set<string>();
  private readonly skipped: Record<string, number> = {};
  private workers: ChildWorker[] = [];
  private journal?: Journal;
  private runner?: Runner;
  private delivery?: Delivery;
  private coordinator?: Coordinator;
  private committing?: Promise<unknown>;
  private preview?: RunEnd['result'];

  constructor(request: RunRequest) {
    const publish = (event: RunEvent) => {
      if (event.type === 'warning' && this.warned.has(event.message)) return;
      if (event.type === 'warning') this.warned.add(event.message);
      request.publish(event);
    };
    this.request = { ...request, publish };
  }

  async run<Used>(use: UseOutputs<Used>): Promise<Used> {
    const { job, settings, publish, signal } = this.request;
    const { description = '', params: declared = {} } = job.definition;
    const defaults = Object.fromEntries(Object.entries(declared).map(([name, each]) => [name, each.default]));
    const params = { ...defaults, ...this.request.params };
    publish({
      type: 'run-start',
      time: Date.now(),
      job: job.name,
      description,
      params,
      settings: describeSettings(settings),
    });

    let ending: Pick<RunEnd, 'status' | 'error'> = { status: 'done' };
    try {
      signal?.throwIfAborted();
      const interrupted = new Promise<never>((_, reject) =>
        signal?.addEventListener('abort', reject, { signal: this.over.signal }),
      );
      return await Promise.race([this.work(use), interrupted]);
    } catch (thrown) {
      const error = signal?.aborted ? abortError(signal) : await explainFailure(thrown, this.request);
      ending =
        error instanceof AbortError ? { status: 'interrupted' } : { status: 'failed', error: (error as Error).message };
      throw error;
    } finally {
      await this.tidy(ending.status === 'done');
      const { coordinator } = this;
      const counters = { ...(coordinator && countersOf(coordinator)), ...this.skipped };
      const joins = coordinator ? joinReportsOf(coordinator) : [];
      publish({
        type: 'run-end',
        time: Date.now(),
        ...ending,
        result: this.preview,
        counters,
        joins,
        peakMemory: peakMemory(),
      });
    }
  }

  private async work<Used>(use: UseOutputs<Used>): Promise<Used> {
    const { job, inputs, output: to } = this.request;
    const coordinator = await this.openCoordinator();
    const { runner } = coordinator;
    const written = await coordinator.runPlan();
    await checkUnchanged(Object.values(inputs).flat());
    for (const message of warningsOf(coordinator)) this.warn(message);

    const outputs = coordinator.planning.graph.outputs.map((each, i) => {
      const output = finishedOutput(each, written[i], runner, job.definition.columns);
      return { ...output, columns: to?.columns ?? to?.retype?.(output.columns) ?? output.columns };
    });
    this.preview = previewOf(outputs, runner);
    await this.keepRejects(coordinator);
    if (!this.delivery) return use(await Promise.all(outputs.map((output) => withRows(output, runner))));
    const committing = this.delivery.commit(outputs, coordinator);
    this.committing = to?.path === undefined ? undefined : committing;
    const note = await committing;
    if (note) this.warn(note);
    return use([]);
  }

  private async openCoordinator(): Promise<Coordinator> {
    const { request } = this;
    const { job, params, settings, output: to, publish } = request;
    const { signal } = this.over;
    this.workers = startWorkers(request);
    const planning = await planningFor(request);
    signal.throwIfAborted();
    this.journal = openJournal(request);
    const { folder } = this.journal;
    const isOnCluster = settings.runner === 'hadoop';
    this.delivery = to && (await Delivery.open({ to, names: job.definition.columns, folder, isOnCluster, signal }));

    const forTasks = {
      params,
      partitionBy: to?.partitionBy ?? [],
      fingerprint: fingerprintOf(job.definition, planning.graph),
      memory: settings.memory,
      badRecords: settings.badRecords,
    };
    const runner = await openRunner(
      request,
      { job: job.definition, settings: forTasks, publish },
      this.journal,
      this.workers,
    );
    signal.throwIfAborted();
    this.runner = runner;
    const defaultReducers = (bytes: number) => runner.defaultReducers(bytes);
    const encodingOf = this.delivery?.encodingOf;
    this.coordinator = new Coordinator({ ...planning, defaultReducers, encodingOf }, runner, publish, signal);
    return this.coordinator;
  }

  private async keepRejects(coordinator: Coordinator): Promise<void> {
    const { job, output, keepsRejects = true, rejectsStem = path.parse(job.name).name } = this.request;
    const rejects = keepsRejects && (await keepRejects(coordinator, output?.path ?? rejectsStem));
    if (!rejects) return;
    this.skipped['bad records'] = rejects.count;
    this.warn(rejects.warning);
  }

  private async tidy(isDone: boolean): Promise<void> {
    this.over.abort();
    await Promise.all([this.runner?.close(), ...this.workers.map((worker) => worker.stop())]);
    // A commit that was interrupted takes its draft away.
    await this.committing?.catch(() => {});
    if (!isDone) await this.delivery?.abandon().catch((error) => this.warn(error.message));
    if (this.journal) removeFolder(this.journal.folder);
  }

  private warn(message: string): void {
    this.request.publish({ type: 'warning', message });
  }
}

/** Runs a job, and writes its result or lets `use` have it. Workers and temporary files are gone when it settles. */
export const runJob = <Used>(request: RunRequest, use: UseOutputs<Used>): Promise<Used> =>
  new Lifecycle(request).run(use);
