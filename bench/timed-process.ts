import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { text } from 'node:stream/consumers';

const SAMPLE_MILLISECONDS = 50;

export interface Usage {
  seconds: number;
  /** Resident bytes of the process and its descendants together. Only Linux tells. */
  peakMemory?: number;
  printed: string;
}

/** The sum of the peaks so far of a process and its descendants. */
function treeMemory(pid: number | string): number {
  try {
    const own = 1024 * Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
    const children = fs
      .readdirSync(`/proc/${pid}/task`)
      .flatMap((thread) => fs.readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? []);
    // A child that has not yet started its own program shares its parent's memory.
    const commandOf = (each: number | string) => fs.readFileSync(`/proc/${each}/cmdline`, 'utf8');
    const isFresh = (child: string) =>
      commandOf(child) === commandOf(pid) && !commandOf(pid).includes('pyspark.daemon');
    return children.reduce((sum, child) => sum + (isFresh(child) ? 0 : treeMemory(child)), own);
  } catch {
    // A process or a thread ended while it was being read.
    return 0;
  }
}

export async function timeProcess([program, ...args]: string[], env: Record<string, string> = {}): Promise<Usage> {
  const began = performance.now();
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  let peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, treeMemory(child.pid ?? 0));
  }, SAMPLE_MILLISECONDS);
  try {
    const ended = once(child, 'exit').then(([status]) => ({ status, seconds: (performance.now() - began) / 1000 }));
    const [{ status, seconds }, printed, errors] = await Promise.all([ended, text(child.stdout), text(child.stderr)]);
    if (status === 0) return { seconds, peakMemory: peak || undefined, printed };
    throw new Error(`${[program, ...args].join(' ')} failed: ${errors.trim().split('\n').slice(-12).join('\n')}`);
  } finally {
    clearInterval(sampler);
  }
}
