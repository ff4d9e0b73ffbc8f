import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { constants } from 'node:os';
import { guarded } from '../core/workers/child-worker.ts';

/** Runs this command again under Node.js flags that can only be given at the start, and gives its exit status. */
export async function restartWith(flags: string[]): Promise<number> {
  const stdio: ('inherit' | 'ignore' | 'pipe')[] = ['inherit', 'inherit', 'inherit', 'ignore', 'pipe'];
  // A shell's `<(command)` is an open file, which must be passed on.
  for (const [file, fd] of process.argv.join(' ').matchAll(/\/(?:dev|proc\/self)\/fd\/(\d+)/g))
    if (fs.existsSync(file) && Number(fd) !== 4) stdio[Number(fd)] = 'inherit';
  const [command, ...words] = guarded([process.execPath, ...process.execArgv, ...flags, ...process.argv.slice(1)]);
  const child = spawn(command, words, { stdio: Array.from(stdio, (each = 'ignore') => each) });
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.removeAllListeners(name).on(name, () => child.kill(name));
  const [status, signal] = await once(child, 'exit');
  await new Promise((written) =>
    (child.stdio[4] as NodeJS.WritableStream).on('error', written).end('\n', () => written(0)),
  );
  return status ?? 128 + constants.signals[signal as NodeJS.Signals];
}
