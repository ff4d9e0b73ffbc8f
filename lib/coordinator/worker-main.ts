// The entry point of a worker process. It loads one job, and then runs the tasks that it is sent, one at a time.

import { on } from 'node:events';
import { toFailure } from '../core/task/failure.ts';
import type { Outcome, TaskSpec } from '../core/task/spec.ts';
import { TaskHost } from '../core/task/task-host.ts';
import type { Reply, WorkerSetup } from '../core/workers/child-worker.ts';
import { io } from '../io/task-io.ts';
import { importJob } from './load/import-job.ts';

/** Every message has the setup, as the process may be a replacement. One with no task only has the job loaded. */
type Message = WorkerSetup & { spec?: TaskSpec };

const send = process.send?.bind(process) as (reply: Reply) => void;
const exit = process.exit.bind(process);

/** Gives the function that runs a task. If the job cannot be loaded, every task fails with that error. */
async function load({ job, settings, properties }: WorkerSetup): Promise<(spec: TaskSpec) => Promise<Outcome>> {
  try {
    if (properties) (await import('../io/storage/hdfs/hadoop-config.ts')).adoptProperties(properties);
    const host = new TaskHost(await importJob(job), settings, io);
    return (spec) => host.run(spec, { onProgress: send });
  } catch (error) {
    return async () => ({ failure: toFailure(error) });
  }
}

async function serve(): Promise<void> {
  let run: Awaited<ReturnType<typeof load>> | undefined;
  for await (const [message] of on(process, 'message') as AsyncIterable<[Message]>) {
    run ??= await load(message);
    if (!message.spec) continue;
    const outcome = await run(message.spec);
    // What the job printed must be out first, because the coordinator may end this process once it has the outcome.
    for (const stream of [process.stdout, process.stderr]) {
      if (stream.writableLength > 0) await new Promise((flushed) => stream.write('', flushed));
    }
    send(outcome);
  }
}

process.on('disconnect', () => exit(0));
// Ctrl-C reaches the whole process group. The coordinator decides what follows.
process.on('SIGINT', () => {});
Error.stackTraceLimit = 40;
serve();
