import type { Split } from '../formats/input-format.ts';
import type { OutputFormatName, WriteOptions } from '../formats/output-format.ts';
import type { Key } from '../values/keys.ts';
import type { JoinChoice } from './graph.ts';

export type Source =
  | { kind: 'input'; name: string; splits: Split[] }
  /** The files that these finished stages wrote, in order: a task for each. */
  | { kind: 'stored'; stages: number[] }
  /** A task for each partition. The `feeders` write the shuffle, and have not run yet. */
  | { kind: 'shuffle'; partitions: number; feeders: Stage[] };

export type Sink =
  /** With `boundaries`, partitions are ranges of keys. */
  | { kind: 'shuffle'; node: number; partitions: number; boundaries?: Key[] }
  /** Rows, or pairs, for later stages. */
  | { kind: 'stored'; keyed: boolean; sampleKeys: boolean }
  /** The job's own rows. */
  | { kind: 'result' }
  /** The result again, in the format that the user asked for. */
  | { kind: 'part'; format: OutputFormatName; options: WriteOptions };

/** What each task of a stage does. Nodes are given by their numbers in the job's `Graph`. */
export interface Work {
  id: number;
  /** The input that it reads, the shuffle that it reduces, or the node whose stored output it reads. */
  head: number;
  steps: number[];
  sink: Sink;
  /** Every join settled so far. */
  choices: JoinChoice[];
}

/** Steps that run together, with nothing written in between. Plain data that survives structured cloning. */
export interface Stage extends Work {
  label: string;
  /** The names of the joins that it does a part of. */
  joins: string[];
  source: Source;
  /** The finished stages that stored each side input. */
  sides: { node: number; stages: number[] }[];
}

/** The stages whose output this one streams. */
export function stagesBefore({ source }: Stage): number[] {
  if (source.kind === 'input') return [];
  return source.kind === 'stored' ? source.stages : source.feeders.map(({ id }) => id);
}
