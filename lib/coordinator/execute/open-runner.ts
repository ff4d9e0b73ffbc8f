import path from 'node:path';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { MB } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { TaskHost } from '../../core/task/task-host.ts';
import { ChildWorker } from '../../core/workers/child-worker.ts';
import type { Publish } from '../../core/workers/events.ts';
import { inlineWorker } from '../../core/workers/inline-worker.ts';
import { Journal } from '../../core/workers/journal.ts';
import { LocalRunner } from '../../core/workers/local-runner.ts';
import { Pool } from '../../core/workers/pool.ts';
import type { Runner, RunnerSetup } from '../../core/workers/runner.ts';
import { codeChecksum } from '../load/load-job.ts';
import type { RunRequest } from '../request.ts';

/**
 * Makes the run's workers. One starts at once, and one more for each megabyte of input, so that they load while the job
 * is planned. The others start only if tasks have to wait.
 */
export function startWorkers({ inputs, settings, firstWorker }: RunRequest): ChildWorker[] {
  const count = settings.runner === 'inline' ? 0 : settings.workers;
  const workers = Array.from({ length: count }, (_, i) =>
    i === 0 && firstWorker?.memory === settings.memory ? firstWorker : new ChildWorker(settings.memory, i + 1),
  );
  const megabytes = total(Object.values(inputs).flat(), ({ size }) => size) / MB;
  if (settings.runner === 'local') for (const worker of workers.slice(0, 1 + megabytes)) worker.start();
  return workers;
}

/** Creates the run's temporary folder, or under `--resume`, takes over that of a killed run. */
export function openJournal({ job, inputs, params, settings, output }: RunRequest, publish: Publish): Journal {
  const { tempDir, resume, taskTimeout: _, ...affectingTasks } = settings;
  const stamp = (file: FileInfo) => [path.resolve(file.path), file.size, file.modified, file.version];
  const identity = {
    job: job.source,
    code: codeChecksum(job),
    settings: { ...affectingTasks, params, partitionBy: output?.partitionBy ?? [] },
    inputs: Object.fromEntries(Object.entries(inputs).map(([name, files]) => [name, files.map(stamp)])),
  };
  const resumed = resume ? Journal.resume(tempDir, identity) : undefined;
  if (resume && !resumed) {
    const message = `No killed run of this job that this Millrace can take up is in ${tempDir}, so it starts afresh.`;
    publish({ type: 'warning', message });
  }
  return resumed ?? Journal.start(tempDir, identity);
}

export async function openRunner(
  request: RunRequest,
  setup: RunnerSetup,
  journal: Journal,
  workers: ChildWorker[],
): Promise<Runner> {
  const { job, settings } = request;
  if (settings.runner === 'inline') {
    const worker = inlineWorker(new TaskHost(setup.job, setup.settings, setup.io), request.onInlineTask);
    return new LocalRunner(setup, new Pool([worker]), journal);
  }
  const isOnCluster = settings.runner === 'hadoop';
  const properties = isOnCluster
    ? (await import('../../io/storage/hdfs/hadoop-config.ts')).hadoopProperties()
    : undefined;
  for (const worker of workers)
    worker.prepare({ job: job.module, settings: setup.settings, properties }, settings.taskTimeout);
  const running = workers.filter(({ isRunning }) => isRunning);
  const reserve = workers.filter(({ isRunning }) => !isRunning);
  const local = new LocalRunner(setup, new Pool(running, reserve), journal);
  return isOnCluster ? (await import('./open-cluster.ts')).openCluster(request, setup, journal.folder, local) : local;
}
