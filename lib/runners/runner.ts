import { type Stage, stagesBefore } from '../plan/stage.ts';
import type { TaskResult } from '../task/spec.ts';
import type { StageInfo } from './events.ts';

/** Runs stages: in this process, in child processes or on a cluster. It publishes their events as it goes. */
export interface Runner {
  /** Whether tasks write to this machine, so that they can encode the output too. */
  readonly isLocal: boolean;
  /** The tasks' results, in order, of every stage that has finished, by its id. */
  readonly results: Map<number, TaskResult[]>;
  /** How many reducers suit a shuffle of about this many bytes. */
  defaultReducers(bytes: number): number;
  /** Runs a stage, after its feeders. */
  run(stage: Stage): Promise<void>;
  /** Sound local copies of the runs that `select` picks from these stages' results, in order. */
  localFiles(stages: number[], select: (result: TaskResult) => string[]): Promise<string[]>;
  /** Ends whatever is still running. */
  close(): Promise<void>;
}

export const runsOf = (result: TaskResult): string[] => result.runs.map(({ path }) => path);

export const total = <Item>(items: readonly Item[], amount: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + amount(item), 0);

export function stageInfo(stage: Stage, tasks: number, bytes: number): StageInfo {
  const { id, label, joins, source, sink } = stage;
  return {
    id,
    label,
    kind: source.kind === 'shuffle' ? 'reduce' : 'map',
    input: source.kind === 'input' ? source.name : undefined,
    from: stagesBefore(stage),
    sides: stage.sides.flatMap(({ stages }) => stages),
    writes: sink.kind === 'part' ? 'result' : sink.kind,
    joins,
    tasks,
    bytes,
  };
}
