import { type Stage, stagesBefore, stagesRead } from '../core/plan/stage.ts';
import { total } from '../core/support/total.ts';
import type { TaskResult } from '../core/task/spec.ts';
import type { LocalRunner } from '../core/workers/local-runner.ts';
import { type Runner, resultsOf } from '../core/workers/runner.ts';
import type { HadoopRunner } from './hadoop-runner.ts';

export interface Placing {
  /** A stage that reads no more than this may run on this machine. 0 sends every stage to the cluster. */
  localLimit: number;
  /** The input that goes to the cluster whatever its size. */
  largestInput: string;
  /** The output is a remote folder, which the cluster's tasks write themselves. */
  isResultRemote: boolean;
}

/** Runs small stages on this machine and the rest on the cluster, and copies runs from one to the other when a stage needs them. */
export class PlacingRunner implements Runner {
  readonly results = new Map<number, TaskResult[]>();
  private readonly cluster: HadoopRunner;
  private readonly local: LocalRunner;
  private readonly placing: Placing;
  private readonly runnerOf = new Map<number, Runner>();
  private readonly copying = new Map<number, Promise<void>>();

  constructor(cluster: HadoopRunner, local: LocalRunner, placing: Placing) {
    this.cluster = cluster;
    this.local = local;
    this.placing = placing;
  }

  defaultReducers(bytes: number): number {
    return this.cluster.defaultReducers(bytes);
  }

  async run(stage: Stage, signal: AbortSignal): Promise<'done' | 'deferred'> {
    const runner = this.runsLocally(stage) ? this.local : this.cluster;
    this.runnerOf.set(stage.id, runner);
    await Promise.all(stagesRead(stage).map((id) => this.runnerOf.get(id) === runner || this.copyRunsAcross(id)));
    const outcome = await runner.run(stage, signal);
    // A stage that was deferred has its results only now.
    for (const id of [...stagesBefore(stage), stage.id]) {
      const results = this.runnerOf.get(id)?.results.get(id);
      if (results) this.results.set(id, results);
    }
    return outcome;
  }

  removeFiles(stage: number): void {
    this.cluster.removeFiles(stage);
    this.local.removeFiles(stage);
  }

  async localFiles(stages: number[], select: (result: TaskResult) => string[]): Promise<string[]> {
    const files = await Promise.all(stages.map((id) => this.runnerOf.get(id)?.localFiles([id], select) ?? []));
    return files.flat();
  }

  async close(): Promise<void> {
    await Promise.all([this.cluster.close(), this.local.close()]);
  }

  private runsLocally(stage: Stage): boolean {
    const { localLimit, largestInput, isResultRemote } = this.placing;
    const { source, sink } = stage;
    // SQLite is native code, which cannot be bundled for the cluster.
    if (source.kind === 'input' && source.splits.some(({ format }) => format === 'sqlite')) return true;
    if (localLimit === 0 || (isResultRemote && sink.kind === 'result')) return false;
    if (source.kind === 'input' && source.name === largestInput) return false;
    const reads = stagesRead(stage);
    if (reads.some((id) => this.cluster.isDeferred(id))) return false;
    const own = source.kind === 'input' ? total(source.splits, ({ bytes }) => bytes) : 0;
    return own + total(resultsOf(this, reads), ({ stats }) => stats.written.bytes) <= localLimit;
  }

  /** Copies a stage's runs to the runner that did not run it, once. */
  private copyRunsAcross(id: number): Promise<void> {
    const isLocal = this.runnerOf.get(id) === this.local;
    const copy = async () => {
      const paths = await this.localFiles([id], ({ runs }) => runs.map(({ path }) => path));
      const copies = (isLocal ? await this.cluster.upload(paths) : paths).values();
      const results = resultsOf(this, [id]).map((result) => ({
        ...result,
        runs: result.runs.map((run) => ({ ...run, path: copies.next().value as string })),
      }));
      (isLocal ? this.cluster : this.local).results.set(id, results);
    };
    const copied = this.copying.get(id) ?? copy();
    this.copying.set(id, copied);
    return copied;
  }
}
