// What passes between a runner and a task. All of it survives structured cloning.
import type { TalliedColumn } from '../formats/column-tally.ts';
import type { Split } from '../formats/input-format.ts';
import type { Part } from '../formats/output-format.ts';
import type { KeySample } from '../plan/ranges.ts';
import type { Work } from '../plan/stage.ts';
import type { TaskStats, Volume } from '../runners/events.ts';
import type { RunInfo } from '../shuffle/run-file.ts';

/** A module whose default export is a job, or a function that makes one from `argument`. */
export interface JobModule {
  path: string;
  argument?: unknown;
}

/** What is the same for every task of a run. */
export interface TaskSettings {
  params: Record<string, string>;
  memory: number;
  badRecords: 'fail' | 'skip';
}

export type TaskInput =
  | { kind: 'split'; split: Split }
  | { kind: 'stored'; path: string }
  | { kind: 'shuffle'; paths: string[]; partition: number };

export interface TaskSpec {
  work: Work;
  input: TaskInput;
  /** The files of each side input, by node. */
  sides: Record<number, string[]>;
  /** The start of the name of every file that this attempt writes. */
  prefix: string;
}

export interface TaskResult {
  stats: TaskStats;
  /** Sorted runs for a shuffle; otherwise one run of rows, or none if there were no rows. */
  runs: RunInfo[];
  /** What passed each side of a join, by node. */
  meters: Record<number, Volume>;
  /** About what stored rows would take in a hash table. */
  heapBytes?: number;
  sample?: KeySample;
  columns?: TalliedColumn[];
  part?: Part;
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
}

/** `began` is where its split's first record starts: neither a result nor a failure counts until that is confirmed. */
export type Outcome = { began?: number } & (
  | { result: TaskResult; failure?: never }
  | { failure: Failure; result?: never }
);
