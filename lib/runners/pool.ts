import type { Outcome, TaskSpec } from '../task/spec.ts';

/** Why a worker gave no outcome. */
export interface Loss {
  lost: string;
  isOutOfMemory?: boolean;
}

/** Runs one task at a time. */
export interface Worker {
  /** Such as `worker 2`. It changes when the process is replaced. */
  readonly name: string;
  run(spec: TaskSpec, onProgress: (bytes: number) => void): Promise<Outcome | Loss>;
  stop(): Promise<void>;
}

/** Lends out workers, first come first served. */
export class Pool {
  readonly workers: readonly Worker[];
  private readonly idle: Worker[];
  private waiting: ((worker: Worker) => void)[] = [];
  private isStopped = false;

  constructor(workers: Worker[]) {
    this.workers = workers;
    this.idle = [...workers];
  }

  /** An urgent use goes to the head of the queue. Once the pool has stopped, no use begins. */
  async use<Result>(isUrgent: boolean, work: (worker: Worker) => Promise<Result>): Promise<Result> {
    const worker =
      this.idle.shift() ??
      (await new Promise<Worker>((lend) => (isUrgent ? this.waiting.unshift(lend) : this.waiting.push(lend))));
    try {
      return await work(worker);
    } finally {
      const next = this.waiting.shift();
      if (!this.isStopped) next ? next(worker) : this.idle.unshift(worker);
    }
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    this.idle.length = 0;
    await Promise.all(this.workers.map((worker) => worker.stop()));
  }
}
