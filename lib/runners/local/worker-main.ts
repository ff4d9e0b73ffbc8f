// The entry point of a worker process.
import { toFailure } from '../../task/failure.ts';
import { importJob } from '../../task/import-job.ts';
import type { JobModule, Outcome, TaskSettings, TaskSpec } from '../../task/spec.ts';
import { TaskHost } from '../../task/task-host.ts';

export interface Order {
  job: JobModule;
  settings: TaskSettings;
  /** The Hadoop configuration of a run on a cluster. */
  properties?: Map<string, string>;
  /** Without one, the worker only gets ready. */
  spec?: TaskSpec;
}

/** A number is progress, in bytes. */
export type Reply = number | Outcome;

const send = process.send?.bind(process) as (reply: Reply) => void;
const exit = process.exit.bind(process);
let tasks: Promise<TaskHost> | undefined;

async function prepare({ job, settings, properties }: Order): Promise<TaskHost> {
  if (properties) (await import('../../storage/hdfs/hadoop-config.ts')).adoptProperties(properties);
  return new TaskHost(await importJob(job), settings);
}

process.on('message', async (order: Order) => {
  const { spec } = order;
  tasks ??= prepare(order);
  const outcome = await tasks.then(
    (runner) => spec && runner.run(spec, { onProgress: send }),
    (error) => ({ failure: toFailure(error) }),
  );
  if (!spec || !outcome) return;
  // What the job printed has to be out before the coordinator may end this process.
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0) await new Promise((flushed) => stream.write('', flushed));
  }
  send(outcome);
});
process.on('disconnect', () => exit(0));
// Ctrl-C reaches the whole process group. The coordinator decides what follows.
process.on('SIGINT', () => {});
Error.stackTraceLimit = 40;
