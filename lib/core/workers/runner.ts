import type { Job } from '../job/job.ts';
import { type Stage, stagesBefore } from '../plan/stage.ts';
import type { Io } from '../task/io.ts';
import type { TaskResult, TaskSettings } from '../task/spec.ts';
import type { Publish, StageInfo } from './events.ts';

/** What any runner is given. */
export interface RunnerSetup {
  job: Job;
  settings: TaskSettings;
  io: Io;
  publish: Publish;
}

/** Runs stages: in this process, in child processes or on a cluster. It publishes their events as it goes. */
export interface Runner {
  /** The tasks' results, in order, of every stage that has finished, by its id. */
  readonly results: Map<number, TaskResult[]>;
  /** How many reducers suit a shuffle of about this many bytes. */
  defaultReducers(bytes: number): number;
  /**
   * Runs a stage whose inputs are ready, beside any others. It rejects at the first real failure. A stage that writes
   * a shuffle may be `deferred`, to be run with each stage that reduces it. Aborting `signal` stops it.
   */
  run(stage: Stage, signal: AbortSignal): Promise<'done' | 'deferred'>;
  /** Removes a stage's runs, which nothing will read again. */
  removeFiles(stage: number): void;
  /** Undamaged local copies of the files that `select` picks from these stages' results, in order. */
  localFiles(stages: number[], select: (result: TaskResult) => string[]): Promise<string[]>;
  /** Ends whatever is still running. */
  close(): Promise<void>;
}

export const runsOf = (result: TaskResult): string[] => result.runs.map(({ path }) => path);

export const resultsOf = ({ results }: Pick<Runner, 'results'>, stages: readonly number[]): TaskResult[] =>
  stages.flatMap((id) => results.get(id) ?? []);

export function stageInfo(stage: Stage, tasks: number, bytes: number): StageInfo {
  const { id, label, calls, joins, source, sink, rounds, loop } = stage;
  return {
    id,
    label,
    steps: calls,
    kind: source.kind === 'shuffle' ? 'reduce' : 'map',
    input: source.kind === 'input' ? source.name : undefined,
    from: stagesBefore(stage),
    sides: stage.sides.flatMap(({ stages }) => stages),
    writes: sink.kind,
    joins,
    ...(loop && { loop, rounds }),
    tasks,
    bytes,
  };
}
