import type { DateOrder } from '../../core/job/column.ts';
import type { Dialect } from '../../core/job/dialect.ts';
import type { JoinStrategyName } from '../../core/job/joins.ts';
import type { OutputFormatName } from '../../io/formats/output/output-format.ts';

/** A local path, a glob, a `file:` URL, or an address in HDFS or S3. */
type Path = string | URL;
export type Input<Row> = Path | readonly Path[] | readonly Row[] | AsyncIterable<Row>;
/** Bytes, or text such as `64MB`. */
type Size = number | string;

/** How far one stage has got. Several may be under way at once. */
export interface Progress {
  stage: number;
  /** What it does, such as `read sales → keyBy → combine`. */
  label: string;
  /** Inside a loop: its round, from 1. Of loops within loops, it is the outermost one's. */
  round?: number;
  /** From 0 to 1. */
  done: number;
}

/** The flags of `millrace run`, in camel case. */
export interface RunOptions {
  data?: Path;
  /** For each input: its files, or its rows as an array or an async iterable. */
  // biome-ignore lint/suspicious/noExplicitAny: options with no job's type must suit a run of any job.
  inputs?: Record<string, Input<any>>;
  /** Each is a value of the parameter's type, or the text that would be typed for it. */
  params?: Record<string, unknown>;

  output?: Path;
  format?: OutputFormatName;
  /** Replaces the output, with all that it holds. */
  overwrite?: boolean;
  /** Adds this run's files to the output folder. */
  append?: boolean;
  /** Replaces the partitions that this run writes, and keeps the folder's others. It needs `partitionBy`. */
  replacePartitions?: boolean;
  formulaGuard?: boolean;
  partitionBy?: string | readonly string[];

  runner?: 'local' | 'inline' | 'hadoop';
  workers?: number;
  reducers?: number;
  memory?: Size;
  splitSize?: Size;
  tempDir?: Path;
  /** In seconds. */
  taskTimeout?: number;
  /** For every join that can take it. */
  join?: JoinStrategyName;
  /** For single joins, by name. */
  joins?: Record<string, JoinStrategyName>;
  broadcastThreshold?: Size;
  badRecords?: 'fail' | 'skip';
  resume?: boolean;

  delimiter?: string;
  quote?: string;
  escape?: string;
  comment?: string;
  encoding?: string;
  decimal?: '.' | ',';
  dateOrder?: DateOrder;
  twoDigitYearStart?: number;
  header?: boolean;
  skipLines?: number;
  jsonLayout?: Dialect['jsonLayout'];

  /** What `-D` sets. */
  hadoopProperties?: Record<string, string>;
  clusterNode?: string;
  localLimit?: Size;

  /** Aborting it ends the run, which then rejects with an `AbortError`. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

export interface RunSummary {
  /** Of all outputs together. */
  rowCount: number;
  counters: Record<string, number>;
  /** What the command line would have warned of. */
  warnings: string[];
}

/** The options of `runOnRows`. */
export interface LiteralOptions {
  params?: Record<string, unknown>;
  /** 2 by default, so that a job that depends on having one shows it. */
  reducers?: number;
  /** Such as `16KB`, to see a job through spills. */
  memory?: string;
  join?: JoinStrategyName;
}

// biome-ignore format: a list
export const OPTION_NAMES: readonly (keyof RunOptions)[] = [
  'data', 'inputs', 'params', 'output', 'format', 'overwrite', 'formulaGuard', 'partitionBy', 'runner', 'workers',
  'reducers', 'memory', 'splitSize', 'tempDir', 'taskTimeout', 'join', 'joins', 'broadcastThreshold', 'badRecords',
  'resume', 'delimiter', 'quote', 'escape', 'comment', 'encoding', 'decimal', 'dateOrder', 'twoDigitYearStart',
  'header', 'skipLines', 'jsonLayout', 'hadoopProperties', 'clusterNode', 'localLimit', 'signal', 'onProgress',
  'append', 'replacePartitions',
];

/** The flag that an option stands for, without its dashes. */
export const flagFor = (option: string): string => option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
