import { type ChildProcess, spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { budgets } from '../plan/settings.ts';
import { MB } from '../support/sizes.ts';
import type { JobModule, Outcome, TaskSettings, TaskSpec } from '../task/spec.ts';
import { addressSpaceFlags, isAddressSpaceLimited } from './address-space.ts';
import type { Loss, Worker } from './pool.ts';

export interface WorkerSetup {
  job: JobModule;
  settings: TaskSettings;
  /** The cluster's configuration, for a run that has one. */
  properties?: Map<string, string>;
}

/** A number is progress, in bytes. */
export type Reply = number | Outcome;

/** Built from coordinator/worker-main.ts, which puts the core together with the formats. */
const WORKER_MAIN = fileURLToPath(new URL('./worker.js', import.meta.url));

/**
 * A worker in an endless loop would never notice that the coordinator had been killed. So a shell waits on a pipe from
 * the coordinator, and kills the worker if the pipe closes before a line comes through it. Windows ends child processes by itself.
 */
const WITH_GUARD = '(read -r _ <&4 || kill -9 $$) >&- 2>&- 3>&- & exec "$@" 4>&-';

export const guarded = (words: string[]): string[] =>
  process.platform === 'win32' ? words : ['/bin/sh', '-c', WITH_GUARD, 'sh', ...words];

/** The start of V8's long report on running out of heap. It is left out, as the task's error says the same in a line. */
const OUT_OF_HEAP = /\n?(<--- Last few GCs --->|FATAL ERROR: .*(heap|memory|[Aa]llocation))/;

/** The flags that keep a Node.js process within `memory`. */
export function heapFlags(memory: number): string[] {
  return [
    `--max-old-space-size=${Math.ceil(budgets(memory).heap / MB)}`,
    `--max-semi-space-size=${memory < 128 * MB ? 4 : 16}`,
  ];
}

/** Every core has a worker, so V8 gets no threads of its own. Tasks are loops, so it skips its slowest tiers too. */
const TUNING = ['--single-threaded', '--no-liftoff', '--always-sparkplug', '--no-lazy-feedback-allocation'];

function startProcess(memory: number): ChildProcess {
  const flags = [...heapFlags(memory), ...(isAddressSpaceLimited() ? addressSpaceFlags(memory) : []), ...TUNING];
  const [command, ...args] = guarded([process.execPath, ...flags, '--expose-gc', WORKER_MAIN]);
  return spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe', 'ipc', 'pipe'], serialization: 'advanced' });
}

/**
 * Runs tasks in a child process, so that a job can use every core, and so that its crash or its endless loop cannot
 * take the run with it. The process is replaced when it dies or hangs.
 */
export class ChildWorker implements Worker {
  /** Its place in the pool, from 1. */
  private readonly place: number;
  private starts = 0;
  readonly memory: number;
  private child?: ChildProcess;
  private ended: Promise<void> = Promise.resolve();
  private setup?: WorkerSetup;
  private timeout = 0;
  private onReply: (reply: Reply | Loss) => void = () => {};

  constructor(memory: number, place: number) {
    this.memory = memory;
    this.place = place;
  }

  get name(): string {
    return `worker ${this.place}${this.starts > 1 ? `.${this.starts}` : ''}`;
  }

  get isRunning(): boolean {
    return this.child !== undefined;
  }

  /** Starts the process, if it is not running. Doing so early lets it load while the coordinator plans. */
  start(): ChildProcess {
    if (this.child) return this.child;
    const child = startProcess(this.memory);
    this.child = child;
    this.starts++;
    let isOutOfMemory = false;
    child.stdout?.on('data', (chunk) => process.stderr.write(chunk));
    child.stderr?.on('data', (chunk: Buffer) => {
      const at = isOutOfMemory ? 0 : chunk.toString('latin1').search(OUT_OF_HEAP);
      isOutOfMemory ||= at >= 0;
      if (at !== 0) process.stderr.write(at < 0 ? chunk : chunk.subarray(0, at));
    });
    child.on('message', (reply) => this.onReply(reply as Reply));
    const guard = child.stdio[4] as Writable | undefined;
    guard?.on('error', () => {});
    this.ended = new Promise((resolve) => {
      const end = (lost: string) => {
        if (this.child !== child) return;
        this.child = undefined;
        this.onReply({ lost: isOutOfMemory ? 'ran out of memory' : lost, isOutOfMemory });
        resolve();
      };
      child.on('error', (error) => child.pid === undefined && end(`could not start (${error.message})`));
      child.on('exit', (code, signal) => {
        guard?.end('\n');
        const how = () => end(signal ? `was killed by ${signal}` : `exited with status ${code}`);
        // 'close' means that all it printed has been read, but a process that it started could put that off for ever.
        child.on('close', how);
        setTimeout(how, 500).unref();
      });
    });
    return child;
  }

  /** Tells the worker which job to load. `timeout` is the seconds that a task may go without progress, or 0 for no limit. */
  prepare(setup: WorkerSetup, timeout: number): void {
    this.setup = setup;
    this.timeout = timeout;
    this.child?.send?.(setup);
  }

  run(spec: TaskSpec, onProgress: (bytes: number) => void): Promise<Outcome | Loss> {
    const child = this.start();
    // Counting ticks, not reading the clock, means that a suspended machine does not look like a hung task.
    let quietTicks = 0;
    const watch = setInterval(() => this.timeout > 0 && ++quietTicks > 4 * this.timeout && child.kill('SIGKILL'), 250);
    return new Promise((resolve) => {
      this.onReply = (reply) => {
        if (typeof reply === 'number') {
          quietTicks = 0;
          onProgress(reply);
          return;
        }
        clearInterval(watch);
        const hung = 'lost' in reply && quietTicks > 4 * this.timeout;
        resolve(hung ? { lost: `made no progress for ${this.timeout} s (see --task-timeout)` } : reply);
      };
      child.send?.({ ...this.setup, spec });
    });
  }

  async stop(): Promise<void> {
    this.child?.kill('SIGKILL');
    await this.ended;
  }
}
