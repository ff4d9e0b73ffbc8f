import path from 'node:path';
import { cellText } from '../formats/cell-text.ts';
import type { ReadOptions, Split } from '../formats/input-format.ts';
import { formatOf, inputFormat } from '../formats/readers.ts';
import { askedStrategies } from '../plan/choose-join.ts';
import { Graph } from '../plan/graph.ts';
import type { PlanSettings } from '../plan/settings.ts';
import { CLUSTER_SPLIT_SIZE, localSplitSize, longestFirst } from '../plan/splits.ts';
import type { Publish, RunEnd } from '../runners/events.ts';
import { ChildWorker } from '../runners/local/child-worker.ts';
import { inlineWorker } from '../runners/local/inline-worker.ts';
import { Journal } from '../runners/local/journal.ts';
import { LocalRunner } from '../runners/local/local-runner.ts';
import { Pool } from '../runners/local/pool.ts';
import { type Runner, total } from '../runners/runner.ts';
import { type FileInfo, storageFor } from '../storage/storage.ts';
import { removeFolder } from '../storage/workspace.ts';
import { InputError, MillraceError } from '../support/errors.ts';
import { formatSize, MB } from '../support/sizes.ts';
import { peakMemory } from '../task/context.ts';
import { isDiskFull } from '../task/failure.ts';
import { TaskHost } from '../task/task-host.ts';
import { Execution, type RunResult } from './coordinator.ts';
import { codeChecksum, type LoadedJob } from './load-job.ts';
import { keepRejects } from './rejects.ts';
import { withSourceLine } from './source-line.ts';

export interface Settings extends PlanSettings {
  runner: 'local' | 'inline' | 'hadoop';
  workers: number;
  splitSize?: number;
  read: ReadOptions;
  badRecords: 'fail' | 'skip';
  tempDir: string;
  /** Seconds that a task may go without progress; 0 for no limit. */
  taskTimeout: number;
  resume: boolean;
  hadoop: { properties: Record<string, string>; node: string };
}

export interface RunRequest {
  job: LoadedJob;
  inputs: Record<string, FileInfo[]>;
  params: Record<string, string>;
  settings: Settings;
  publish: Publish;
  /** Interrupts the run. */
  signal?: AbortSignal;
  /** What the name of a rejects file starts with; by default, the job's name. */
  rejectsStem?: string;
  /** False for a run that only looks at or times its input. */
  keepsRejects?: boolean;
}

/** Checks the request and cuts the inputs into splits. Nothing has been run when it returns. */
export async function planRun({ job, inputs, params, settings, publish }: RunRequest) {
  const graph = new Graph(job.definition, params);
  const requests = askedStrategies(graph, settings, (message) => publish({ type: 'warning', message }));
  const splits: Record<string, Split[]> = {};
  const described = [];
  for (const [name, { schema }] of Object.entries(job.definition.inputs)) {
    const isLocal = settings.runner !== 'hadoop';
    const bytes = total(inputs[name], ({ size }) => size);
    const splitSize = settings.splitSize ?? (isLocal ? localSplitSize(bytes, settings.workers) : CLUSTER_SPLIT_SIZE);
    const files = [];
    splits[name] = [];
    for (const file of inputs[name]) {
      if (file.size === 0) publish({ type: 'warning', message: `${file.path} is empty.` });
      const format = await formatOf(file, schema);
      files.push({ path: file.path, size: file.size, format });
      splits[name] = splits[name].concat(
        await (await inputFormat(format)).split(file, schema, splitSize, settings.read),
      );
    }
    if (isLocal && !settings.splitSize) splits[name] = longestFirst(splits[name], settings.workers);
    described.push({ name, columns: schema.columns.map((column) => column.name), files });
  }
  publish({ type: 'inputs', inputs: described });
  return { graph, requests, splits, settings };
}

function openJournal({ job, inputs, params, settings, publish }: RunRequest): Journal {
  const { tempDir, resume, taskTimeout: _, ...shaping } = settings;
  const stamp = (file: FileInfo) => [path.resolve(file.path), file.size, file.modified];
  const identity = {
    job: job.source,
    code: codeChecksum(job),
    settings: { ...shaping, params },
    inputs: Object.fromEntries(Object.entries(inputs).map(([name, files]) => [name, files.map(stamp)])),
  };
  const resumed = resume ? Journal.resume(tempDir, identity) : undefined;
  if (resume && !resumed)
    publish({ type: 'warning', message: `No killed run of this job is in ${tempDir}, so it starts afresh.` });
  return resumed ?? Journal.start(tempDir, identity);
}

async function openRunner(request: RunRequest, journal: Journal, workers: ChildWorker[]): Promise<Runner> {
  const { job, params, settings, publish } = request;
  if (settings.runner === 'hadoop')
    return new (await import('../runners/hadoop/hadoop-runner.ts')).HadoopRunner(request, journal.folder);
  const forTasks = { params, memory: settings.memory, badRecords: settings.badRecords };
  if (settings.runner === 'inline') {
    return new LocalRunner(new Pool([inlineWorker(new TaskHost(job.definition, forTasks))]), journal, publish);
  }
  for (const worker of workers) worker.prepare({ job: job.module, settings: forTasks }, settings.taskTimeout);
  const [running, reserve] = [true, false].map((is) => workers.filter(({ isRunning }) => isRunning === is));
  return new LocalRunner(new Pool(running, reserve), journal, publish);
}

async function checkUnchanged(inputs: RunRequest['inputs']): Promise<void> {
  for (const file of Object.values(inputs).flat()) {
    const now = await (await storageFor(file.path)).stat(file.path);
    if (now?.size === file.size && now.modified === file.modified) continue;
    throw new InputError(
      `${file.path} ${now ? 'changed' : 'was removed'} during the run. Run the job again once it is at rest.`,
    );
  }
}

/** The error to show for a failed run. A changed input comes first, as it can be behind any other. */
async function explainFailure(error: unknown, { job, inputs, settings }: RunRequest): Promise<unknown> {
  if (isDiskFull(error)) {
    return new MillraceError(
      `The disk is full (${(error as Error).message}). Free some space in ${settings.tempDir}, or set --temp-dir.`,
    );
  }
  const changed = await checkUnchanged(inputs).catch((cause) => cause instanceof InputError && cause);
  return changed || withSourceLine(error, job.module);
}

function describeSettings({ runner, workers, reducers, memory, splitSize, ...rest }: Settings): Record<string, string> {
  const joins = [rest.join ?? [], Object.entries(rest.joins).map(([name, strategy]) => `${name}=${strategy}`)].flat();
  return {
    runner,
    ...(runner === 'local' && { workers: String(workers) }),
    reducers: String(reducers ?? 'auto'),
    memory: formatSize(memory),
    'split-size': splitSize ? formatSize(splitSize) : 'auto',
    join: joins.join(', ') || 'auto',
    'broadcast-threshold': formatSize(rest.broadcastThreshold),
    'bad-records': rest.badRecords,
    ...Object.fromEntries(
      Object.entries(rest.read).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]])),
    ),
  };
}

function preview({ rows, columns, blocks }: RunResult): RunEnd['result'] {
  const names = columns.map(({ name }) => name);
  const firstRows: (string | null)[][] = [];
  for (const block of blocks) {
    for (const row of block.slice(0, 20 - firstRows.length))
      firstRows.push(names.map((name) => cellText(row[name])?.slice(0, 200) ?? null));
    if (firstRows.length === 20) break;
  }
  return { rows, columns: names, firstRows };
}

/** Runs a job and lets `use` have its result. Workers and temporary files are gone by the time that it settles. */
export async function runJob<Used>(request: RunRequest, use: (result: RunResult) => Promise<Used>): Promise<Used> {
  const { job, inputs, settings, publish, signal } = request;
  const { description = '', params: declared = {}, columns } = job.definition;
  const params = {
    ...Object.fromEntries(Object.entries(declared).map(([name, each]) => [name, each.default])),
    ...request.params,
  };
  publish({
    type: 'run-start',
    time: Date.now(),
    job: job.name,
    description,
    settings: describeSettings(settings),
    params,
  });

  const workers = Array.from({ length: settings.runner === 'local' ? settings.workers : 0 }, () =>
    ChildWorker.take(settings.memory),
  );
  const end: Pick<RunEnd, 'status' | 'error' | 'result'> = { status: 'done' };
  const skipped: Record<string, number> = {};
  let journal: Journal | undefined;
  let runner: Runner | undefined;
  let execution: Execution | undefined;

  async function work(): Promise<Used> {
    // A worker for each megabyte starts at once, and the others are kept in reserve.
    const megabytes = total(Object.values(inputs).flat(), ({ size }) => size) / MB;
    for (const worker of workers.slice(0, 1 + megabytes)) worker.start();
    const planning = await planRun(request);
    signal?.throwIfAborted();
    journal = openJournal(request);
    runner = await openRunner(request, journal, workers);
    execution = new Execution(planning, runner);
    const result = await execution.run(journal.folder, columns);
    await checkUnchanged(inputs);
    const { keepsRejects = true, rejectsStem = path.parse(job.name).name } = request;
    const rejects = keepsRejects && (await keepRejects(execution.stages, runner, rejectsStem));
    if (rejects) {
      skipped['bad records'] = rejects.count;
      publish({ type: 'warning', message: rejects.warning });
    }
    end.result = preview(result);
    return use(result);
  }

  const settled = new AbortController();
  try {
    const interrupted = new Promise<never>((_, reject) =>
      signal?.addEventListener('abort', () => reject(signal.reason), { signal: settled.signal }),
    );
    return await Promise.race([work(), interrupted]);
  } catch (thrown) {
    const error = signal?.aborted ? thrown : await explainFailure(thrown, request);
    Object.assign(
      end,
      signal?.aborted ? { status: 'interrupted' } : { status: 'failed', error: (error as Error).message },
    );
    throw error;
  } finally {
    settled.abort();
    await Promise.all([runner?.close(), ...workers.map((worker) => worker.stop())]);
    if (journal) removeFolder(journal.folder);
    const totals = { counters: { ...execution?.counters(), ...skipped }, joins: execution?.joins() ?? [] };
    publish({ type: 'run-end', time: Date.now(), ...end, ...totals, peakMemory: peakMemory() });
  }
}
