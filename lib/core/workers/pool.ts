import type { Outcome, TaskSpec } from '../task/spec.ts';

/** Why a worker gave no outcome. */
export interface Loss {
  lost: string;
  isOutOfMemory?: boolean;
}

/** Runs one task at a time. */
export interface Worker {
  /** Such as `worker 2`. Once its process has been replaced, `worker 2.2`. */
  readonly name: string;
  run(spec: TaskSpec, onProgress: (bytes: number) => void): Promise<Outcome | Loss>;
  stop(): Promise<void>;
}

/** A process is slow to start, so a task waits this long for a running worker before another is started. */
const WAIT_BEFORE_STARTING_MS = 50;

/** Shares the workers among the tasks of every stage, first come first served. Those in `reserve` have not started yet. */
export class Pool {
  readonly workers: readonly Worker[];
  private readonly idle: Worker[];
  private readonly reserve: Worker[];
  private readonly waiting: ((worker: Worker) => void)[] = [];
  private isStopped = false;

  constructor(ready: Worker[], reserve: Worker[] = []) {
    this.workers = [...ready, ...reserve];
    this.idle = [...ready];
    this.reserve = [...reserve];
  }

  /** An urgent use goes to the head of the queue. Once the pool has stopped, no use begins. */
  async use<Result>(isUrgent: boolean, work: (worker: Worker) => Promise<Result>): Promise<Result> {
    const worker = this.idle.shift() ?? (await this.queue(isUrgent));
    try {
      return await work(worker);
    } finally {
      this.offer(worker);
    }
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    this.idle.length = 0;
    await Promise.all(this.workers.map((worker) => worker.stop()));
  }

  private async queue(isUrgent: boolean): Promise<Worker> {
    const timer = setTimeout(() => this.offer(this.reserve.shift()), WAIT_BEFORE_STARTING_MS);
    const worker = await new Promise<Worker>((lend) =>
      isUrgent ? this.waiting.unshift(lend) : this.waiting.push(lend),
    );
    clearTimeout(timer);
    return worker;
  }

  private offer(worker: Worker | undefined): void {
    if (!worker || this.isStopped) return;
    const next = this.waiting.shift();
    next ? next(worker) : this.idle.unshift(worker);
  }
}
