import type { VertexId } from './graph.ts';
import type { TaskSplit } from './splits.ts';

/** A task for each split. */
export interface InputSource {
  kind: 'input';
  name: string;
  splits: TaskSplit[];
  /** What `where` saves from being read, such as `2 of 3 files (40 MB)`. */
  skipped?: string;
  /** With `withOtherColumns`, if `where` leaves no split: the columns that the empty result still has. */
  skippedColumns?: TaskSplit['columns'];
}

export type Source =
  | InputSource
  /** A task for each file that these stages stored, in order. */
  | { kind: 'stored'; stages: number[] }
  /** A task for each reducer. It merges a partition of these stages' runs, or if `ranged`, a range of their keys. */
  | { kind: 'shuffle'; stages: number[]; reducers: number; ranged: boolean };

export type Sink =
  /** If `ranged`, its runs have one partition, and are cut into ranges once they are all written. */
  | { kind: 'shuffle'; node: VertexId; partitions: number; ranged: boolean }
  /** Rows, or pairs, for later stages. With a `limit`, the stage is cut short once it is bound to store more bytes. */
  | { kind: 'stored'; keyed: boolean; limit?: number; rowsPerFile?: number }
  /** The job's own rows: stored, or written in an encoding, which only the output format looks into. */
  | { kind: 'result'; encoding?: object };

/** What each task of a stage does. */
export interface Work {
  id: number;
  /** The input that it reads, the shuffle that it reduces, or the node whose stored output it reads. */
  head: VertexId;
  steps: VertexId[];
  sink: Sink;
  /** The round, from 1, of each loop that it is inside, the outermost first. */
  rounds: number[];
  /** The joins that `auto` chose to broadcast here, and that can be planned again if they do not fit. */
  autoBroadcasts: string[];
}

/** A side input, and the stages that store its rows. */
export interface StoredSide {
  value: VertexId;
  stages: number[];
}

/** A call in the job, such as `keyBy` at `jobs/sales.ts:12`. */
export interface Call {
  method: string;
  place?: string;
}

/** Steps that run together, with nothing written in between. Plain data that survives structured cloning. */
export interface Stage extends Work {
  /** Its place among the stages that give one data set. */
  branch: number;
  label: string;
  calls: Call[];
  /** The names of the joins that it does a part of. */
  joins: string[];
  /** The outermost loop that it is inside. */
  loop?: { id: VertexId; place?: string };
  source: Source;
  sides: StoredSide[];
}

/** What some stages stored. */
export interface StoredSize {
  rows: number;
  bytes: number;
  /** About what its rows take in a hash table. */
  heapBytes: number;
  /** It passed its limit, so it is not all there. */
  isCutShort: boolean;
}

/** The stages whose output is streamed. */
export const stagesBefore = ({ source }: Pick<Stage, 'source'>): number[] =>
  source.kind === 'input' ? [] : source.stages;

/** Every stage whose files are read: streamed, or as a side input. */
export const stagesRead = (reader: Pick<Stage, 'source' | 'sides'>): number[] => [
  ...stagesBefore(reader),
  ...reader.sides.flatMap(({ stages }) => stages),
];
