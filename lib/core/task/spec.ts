// What passes between a runner and a task. All of it survives structured cloning.

import type { Matched } from '../join/tally.ts';
import type { Fingerprint } from '../plan/fingerprint.ts';
import type { VertexId } from '../plan/graph.ts';
import type { TaskSplit } from '../plan/splits.ts';
import type { Work } from '../plan/stage.ts';
import type { RunInfo } from '../shuffle/runs/run-file.ts';
import type { KeyRange } from '../shuffle/sort/ranges.ts';

export interface Volume {
  rows: number;
  bytes: number;
}

/** What passed into or out of a join. */
export interface Metered extends Volume {
  /** The kinds of key in a sample of it, as `kindOfKey` names them. */
  keyKinds: string[];
}

/** The mistakes in a job's functions that tasks watch for. coordinator/execute/mistakes.ts has the warning for each. */
export type Mistake = 'no emit' | 'no result' | 'promise' | 'NaN' | 'comparator' | 'not an array' | 'plain Map';

/** A task's evidence that a step makes a mistake, or with `isRuledOut`, that it does not. */
export interface Suspicion {
  step: VertexId;
  mistake: Mistake;
  isRuledOut?: boolean;
  detail?: string;
}

export type JoinMatches = Record<'left' | 'right', Matched>;

export type Counts = Record<string, number>;

export interface TaskStats {
  read: Volume;
  /** What it passed on: to a shuffle, to a later stage or to the result. */
  written: Volume;
  /** Bytes that went to disk because memory ran short: runs flushed early, extra merge passes and lists. */
  spilledBytes: number;
  /** Of the rows that it read, those that `dropNulls` left out. */
  droppedRows?: number;
  /** Those of the rows read that the reader did not build, because the `where` after it would not keep them. */
  filteredRows?: number;
  /** Its process's peak resident memory when it ended. */
  peakMemory: number;
  counters: Counts;
  /** Milliseconds in all, in the shuffle, and in building side inputs. Older records lack it, or count `build` in `shuffle`. */
  time?: { all: number; shuffle: number; build?: number };
  /** Milliseconds of CPU time that its process used meanwhile, in all its threads. Older records lack it. */
  cpu?: number;
}

/** A module whose default export is a job, or a function that makes one from `argument`. */
export interface JobModule {
  path: string;
  argument?: unknown;
}

/** What is the same for every task of a run. */
export interface TaskSettings {
  params: Record<string, string>;
  partitionBy: readonly string[];
  /** The fingerprint of the coordinator's plan, which the worker's own must match. */
  fingerprint: Fingerprint;
  memory: number;
  badRecords: 'fail' | 'skip';
}

export type MapInput = { kind: 'split'; split: TaskSplit } | { kind: 'stored'; path: string };
export type ReduceInput = { kind: 'shuffle'; paths: string[]; partition: number; range?: KeyRange };
export type TaskInput = MapInput | ReduceInput;

export interface TaskSpec {
  work: Work;
  /** Its number within its stage. */
  index: number;
  /** How many bytes all the stage's tasks read together. */
  stageBytes: number;
  input: TaskInput;
  /** The files of each side input. */
  sides: Record<VertexId, string[]>;
  /** The start of the name of every file that this attempt writes. */
  prefix: string;
}

export interface TaskResult {
  stats: TaskStats;
  /** Sorted runs for a shuffle; otherwise one run of rows, or none if there were no rows. */
  runs: RunInfo[];
  /** By the step's index in the stage. */
  meters: Record<number, Metered>;
  /** How many records came into each of the stage's steps, and then into its sink. */
  rowsInto: number[];
  /** By the id of each join that it did a part of. */
  matches: Record<VertexId, JoinMatches>;
  /** The key that had the most values in a reduce task, as text, if it had a great many. */
  hotKey?: { key: string; values: number };
  suspicions: Suspicion[];
  warnings: string[];
  /** What was counted in making each side input or `perWorker` value. Every worker does that, and it counts once. */
  setUpCounts?: Record<VertexId, Counts>;
  /** About what stored rows would take in a hash table. */
  heapBytes?: number;
  /** It stopped early, as its stage was bound to pass its limit. */
  isCutShort?: boolean;
  /** What the result's sink learnt of its columns. */
  columns?: unknown[];
  /** The first few rows of the result, with each cell as text. */
  firstRows?: Map<string, string | null>[];
  /** Stretches of the result. One that was `sent` to its place is needed again only if it `isTentative`. */
  parts?: { path: string; checksum: number; sent?: unknown; isTentative?: boolean }[];
  /** A run of `BadRecord`s. */
  rejects?: { path: string; count: number };
  /** Where the first record after its split starts. */
  ended?: number;
}

/** An error as plain data. */
export interface Failure {
  name: string;
  message: string;
  stack?: string;
  code?: string;
  /** The file that it concerns. */
  path?: string;
  /** The record or key that a job's function was given, and where that came from. */
  inHand?: string;
  /** The join whose broadcast table does not fit. */
  join?: string;
  /** Its process ended without a word. */
  isLoss?: boolean;
}

/** `began` is where its split's first record starts: neither a result nor a failure counts until that is confirmed. */
export type Outcome = { began?: number } & (
  | { result: TaskResult; failure?: never }
  | { failure: Failure; result?: never }
);
