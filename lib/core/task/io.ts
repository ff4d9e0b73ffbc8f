import type { Push } from '../job/nodes.ts';
import type { SplitFormat } from '../plan/input-format.ts';
import type { Finish } from '../plan/outputs.ts';
import type { TaskContext } from './context.ts';

/** The end of a stage's steps. Unlike a step, it may wait for its files to be written. */
export interface SinkOperator {
  push: Push;
  end?(): void | Promise<void>;
}

/** All that the core needs of file formats and stores. It is handed one, and imports none of them. */
export interface Io {
  inputFormat(name: string): Promise<SplitFormat>;
  /** Takes a stage's share of the job's result. `encoding` is what the planner was given for that output. */
  resultSink(stage: number, encoding: object | undefined, context: TaskContext): Promise<SinkOperator>;
  /** The steps that an output needs before it is written in folders by these columns. */
  partitioning(columns: readonly string[]): Finish;
}
