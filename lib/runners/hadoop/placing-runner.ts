import { type Stage, stagesBefore, stagesRead } from '../../plan/stage.ts';
import { total } from '../../support/total.ts';
import type { TaskResult } from '../../task/spec.ts';
import type { LocalRunner } from '../local/local-runner.ts';
import { type Runner, resultsOf } from '../runner.ts';
import type { HadoopRunner } from './hadoop-runner.ts';

export interface Placing {
  /** A stage that reads no more than this may run on this machine. 0 sends every stage to the cluster. */
  localLimit: number;
  /** The input that goes to the cluster whatever its size. */
  largestInput: string;
  /** The result is bound for a folder that tasks write to, so it must not come here. */
  isResultRemote: boolean;
}

/** Runs small stages on this machine and the rest on the cluster, and carries their files across when need be. */
export class PlacingRunner implements Runner {
  readonly results = new Map<number, TaskResult[]>();
  private readonly cluster: HadoopRunner;
  private readonly local: LocalRunner;
  private readonly placing: Placing;
  private readonly homes = new Map<number, Runner>();
  private readonly crossings = new Map<number, Promise<void>>();

  constructor(cluster: HadoopRunner, local: LocalRunner, placing: Placing) {
    this.cluster = cluster;
    this.local = local;
    this.placing = placing;
  }

  defaultReducers(bytes: number): number {
    return this.cluster.defaultReducers(bytes);
  }

  async run(stage: Stage, signal: AbortSignal): Promise<'done' | 'deferred'> {
    const home = this.isForHere(stage) ? this.local : this.cluster;
    this.homes.set(stage.id, home);
    await Promise.all(stagesRead(stage).map((id) => this.homes.get(id) === home || this.carryOver(id)));
    const outcome = await home.run(stage, signal);
    // A stage that was deferred has its results only now.
    for (const id of [...stagesBefore(stage), stage.id]) {
      const results = this.homes.get(id)?.results.get(id);
      if (results) this.results.set(id, results);
    }
    return outcome;
  }

  removeFiles(stage: number): void {
    this.cluster.removeFiles(stage);
    this.local.removeFiles(stage);
  }

  async localFiles(stages: number[], select: (result: TaskResult) => string[]): Promise<string[]> {
    const files = await Promise.all(stages.map((id) => this.homes.get(id)?.localFiles([id], select) ?? []));
    return files.flat();
  }

  async close(): Promise<void> {
    await Promise.all([this.cluster.close(), this.local.close()]);
  }

  private isForHere(stage: Stage): boolean {
    const { localLimit, largestInput, isResultRemote } = this.placing;
    const { source, sink } = stage;
    // SQLite is native code, which does not travel.
    if (source.kind === 'input' && source.splits.some(({ format }) => format === 'sqlite')) return true;
    if (localLimit === 0 || (isResultRemote && sink.kind === 'result')) return false;
    if (source.kind === 'input' && source.name === largestInput) return false;
    const reads = stagesRead(stage);
    if (reads.some((id) => this.cluster.isDeferred(id))) return false;
    const own = source.kind === 'input' ? total(source.splits, ({ bytes }) => bytes) : 0;
    return own + total(resultsOf(this, reads), ({ stats }) => stats.written.bytes) <= localLimit;
  }

  /** Gives the runner that did not run a stage copies of its runs, once. */
  private carryOver(id: number): Promise<void> {
    const isHere = this.homes.get(id) === this.local;
    const copy = async () => {
      const paths = await this.localFiles([id], ({ runs }) => runs.map(({ path }) => path));
      const copies = (isHere ? await this.cluster.upload(paths) : paths).values();
      const results = resultsOf(this, [id]).map((result) => ({
        ...result,
        runs: result.runs.map((run) => ({ ...run, path: copies.next().value as string })),
      }));
      (isHere ? this.cluster : this.local).results.set(id, results);
    };
    const crossing = this.crossings.get(id) ?? copy();
    this.crossings.set(id, crossing);
    return crossing;
  }
}
