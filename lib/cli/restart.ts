import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { constants } from 'node:os';
import { guarded } from '../core/workers/child-worker.ts';

/** Runs this command again under Node.js flags that can only be given at the start, and gives its exit status. */
export async function restartWith(flags: string[]): Promise<number> {
  const stdio: (number | 'ignore' | 'pipe')[] = [0, 1, 2, 'ignore', 'pipe'];
  // A shell's `<(command)` is an open file, which is passed on under a number that the guard does not use.
  const passedOn = (file: string, fd: string) => (fs.existsSync(file) ? `/dev/fd/${stdio.push(Number(fd)) - 1}` : file);
  const given = process.argv.slice(1).map((word) => word.replace(/(?<=^|=)\/(?:dev|proc\/self)\/fd\/(\d+)$/, passedOn));
  const [command, ...words] = guarded([process.execPath, ...process.execArgv, ...flags, ...given]);
  // Under --inspect, the new process needs the debugger's port.
  if (process.features.inspector) (await import('node:inspector')).close();
  const child = spawn(command, words, { stdio });
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.removeAllListeners(name).on(name, () => child.kill(name));
  const [status, signal] = await once(child, 'exit');
  await new Promise((written) =>
    (child.stdio[4] as NodeJS.WritableStream).on('error', written).end('\n', () => written(0)),
  );
  return status ?? 128 + constants.signals[signal as NodeJS.Signals];
}
