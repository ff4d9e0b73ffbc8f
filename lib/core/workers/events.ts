// What a run publishes as it goes. The progress display, the history and the benchmarks all listen to these.
// Times are milliseconds since 1970, and sizes are bytes.

import type { Call, Stage } from '../plan/stage.ts';
import type { TaskStats, Volume } from '../task/spec.ts';

export interface StageInfo {
  /** From 1, in the order that stages are planned. */
  id: number;
  /** What it does, such as `read ratings → map → combine`. */
  label: string;
  /** The job's calls that it carries out. Older records have none. */
  steps?: Call[];
  kind: 'map' | 'reduce';
  /** The job input that it reads, if any. */
  input?: string;
  /** The stages whose output it reads. */
  from: number[];
  /** The stages whose output it holds as side inputs. */
  sides: number[];
  writes: 'shuffle' | 'stored' | 'result';
  /** The joins that it does a part of. */
  joins: string[];
  /** The outermost loop that it is inside, and the round of that and of each inner loop. Older records have neither. */
  loop?: Stage['loop'];
  rounds?: number[];
  tasks: number;
  /** What its tasks will read in all. */
  bytes: number;
}

export interface Attempt {
  stage: number;
  /** From 0. In a reduce stage it is the partition. */
  task: number;
  /** From 1. */
  attempt: number;
  /** Such as `worker 2`, or a cluster node. */
  worker: string;
  start: number;
  end: number;
  /**
   * `resumed`: done by an earlier run. `discarded`: its split began at a wrong guess, or its stage was cut short. `lost`: its worker died or hung,
   * or its input was damaged. A task that is run again may be `done` twice: the last one counts.
   */
  outcome: 'done' | 'resumed' | 'discarded' | 'lost' | 'failed';
  stats?: TaskStats;
  error?: string;
}

export interface JoinReport {
  name: string;
  /** For a join that the job did not name, its inputs, as in `sales with cities`. Older records lack it. */
  title?: string;
  kind: string;
  strategy: string;
  reason: string;
  /** The side that is held in memory. */
  held: 'left' | 'right';
  /** Bytes are the rows' size as msgpack; from a sample, for a side that is never written. */
  left: Volume;
  right: Volume;
  /** About what a broadcast side takes in a worker's memory. */
  tableBytes?: number;
  /** That it made. Older records lack it. */
  rows?: number;
  /** Each side's rows that matched nothing. Semi, anti and geometric joins count only the left's. Older records lack it. */
  unmatched?: { left: number; right?: number };
  /** Inside a loop: how many rounds its figures are the sums of. */
  rounds?: number;
}

/** One of the job's calls, or the reading of an input. */
export interface StepReport extends Call {
  rowsIn: number;
  rowsOut: number;
  /** Inside a loop: the outermost loop's id, and its round. */
  loop?: string;
  round?: number;
}

export interface InputInfo {
  name: string;
  columns: string[];
  /** Those that were opened. */
  files: { path: string; size: number; format: string }[];
  /** What `where` saved from being read. An input that has several `where`s is listed once for each. */
  skipped?: string;
}

export interface RunStart {
  type: 'run-start';
  time: number;
  job: string;
  description: string;
  /** As the user would type them: `{ workers: '2', memory: '256 MB', runner: 'local' }`. */
  settings: Record<string, string>;
  params: Record<string, string>;
}

export interface RunEnd {
  type: 'run-end';
  time: number;
  status: 'done' | 'failed' | 'interrupted';
  error?: string;
  counters: Record<string, number>;
  joins: JoinReport[];
  /** In the job's order. Older records lack it. */
  steps?: StepReport[];
  /** `firstRows` holds up to 20, each cell as text or null. Of several outputs, which are `named`, they are the first one's. */
  result?: {
    rows: number;
    columns: string[];
    firstRows: (string | null)[][];
    named?: { name: string; rows: number }[];
  };
  /** Of the coordinator, resident. */
  peakMemory: number;
}

export type RunEvent =
  | RunStart
  | { type: 'inputs'; inputs: InputInfo[] }
  /** `application` is the cluster's id for it. */
  | { type: 'stage-start'; time: number; stage: StageInfo; application?: string }
  /** `done` is the share of the stage that is, from 0 to 1. */
  | { type: 'progress'; stage: number; done: number }
  | { type: 'attempt'; attempt: Attempt }
  | { type: 'stage-end'; time: number; stage: number }
  /** Its work is done over by other stages, so it does not count. */
  | { type: 'stage-discarded'; stage: number }
  | { type: 'warning'; message: string }
  | RunEnd;

export type Publish = (event: RunEvent) => void;
