import { type ChildProcess, spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { budgets } from '../../plan/settings.ts';
import { MB } from '../../support/sizes.ts';
import type { Outcome, TaskSpec } from '../../task/spec.ts';
import type { Loss, Worker } from './pool.ts';
import type { Order, Reply } from './worker-main.ts';

const WORKER_MAIN = fileURLToPath(new URL('./worker.js', import.meta.url));

/**
 * A worker in an endless loop would never notice that the coordinator had been killed. So a shell waits on a pipe from
 * the coordinator, and kills the worker if that closes unannounced. Windows ends child processes by itself.
 */
const WITH_GUARD = '(read -r _ <&4 || kill -9 $$) >&- 2>&- 3>&- & exec "$@" 4>&-';

/** Where V8 starts its account of running out of heap, which we replace with one line. */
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
  const node = [process.execPath, ...heapFlags(memory), ...TUNING, '--expose-gc', WORKER_MAIN];
  const [command, ...args] = process.platform === 'win32' ? node : ['/bin/sh', '-c', WITH_GUARD, 'sh', ...node];
  return spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe', 'ipc', 'pipe'], serialization: 'advanced' });
}

let spare: ChildWorker | undefined;

/** A child process, which is replaced when it dies or hangs. */
export class ChildWorker implements Worker {
  /** Its place in the pool, from 1. */
  private place = 1;
  private starts = 0;
  private readonly memory: number;
  private child?: ChildProcess;
  private ended: Promise<void> = Promise.resolve();
  private order?: Order;
  private timeout = 0;
  private onReply: (reply: Reply | Loss) => void = () => {};

  private constructor(memory: number) {
    this.memory = memory;
  }

  /** Starts a worker before its job is known. If no run takes it, it ends with this process. */
  static startSpare(memory: number): void {
    spare = new ChildWorker(memory);
    spare.start();
  }

  /** The spare if it suits, or else a worker that has not started. */
  static take(memory: number, place: number): ChildWorker {
    const worker = spare?.memory === memory ? spare : new ChildWorker(memory);
    if (worker === spare) spare = undefined;
    worker.place = place;
    return worker;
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

  /** Names the job. `timeout` is the seconds that a task may go without progress, or 0 for no limit. */
  prepare(order: Order, timeout: number): void {
    this.order = order;
    this.timeout = timeout;
    this.child?.send?.(order);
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
      child.send?.({ ...this.order, spec });
    });
  }

  async stop(): Promise<void> {
    this.child?.kill('SIGKILL');
    await this.ended;
  }
}
