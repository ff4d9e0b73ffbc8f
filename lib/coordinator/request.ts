import type { Job } from '../core/job/job.ts';
import type { Graph } from '../core/plan/graph.ts';
import type { FileInfo } from '../core/plan/input-format.ts';
import { paramValues } from '../core/plan/params.ts';
import type { Work } from '../core/plan/stage.ts';
import { AbortError, UsageError } from '../core/support/errors.ts';
import type { ChildWorker } from '../core/workers/child-worker.ts';
import type { Spool } from '../io/storage/local/spool.ts';
import type { LoadedJob } from './load/load-job.ts';
import type { Settings } from './options/check-options.ts';
import type { Destination } from './output/destination.ts';

/** A job with its files, parameters and settings, all checked. `prepare` makes one, and `execute` runs it. */
export interface RunRequest {
  job: LoadedJob;
  /** The job's graph for these parameters and this output. `execute` builds it if it is missing. */
  graph?: Graph;
  inputs: Record<string, FileInfo[]>;
  /** Takes local copies of small remote files. Without one, tasks read those where they are. */
  spool?: Spool;
  /** The inputs are a generated sample, as none were given. */
  isOnSample?: boolean;
  params: Record<string, string>;
  settings: Settings;
  /** Where the result is written. Without one, its rows are stored for the caller. */
  output?: Destination;
  /** A process that was started ahead of the run, to be its first worker. Only one run can use it. */
  firstWorker?: ChildWorker;
  /** Interrupts the run. */
  signal?: AbortSignal;
  /** What the name of a rejects file starts with; by default, the output's path or else the job's name. */
  rejectsStem?: string;
  /** False for a run that only looks at or times its input. */
  keepsRejects?: boolean;
  /** Called as the inline runner begins each task. */
  onInlineTask?(work: Work): void;
}

/** Parameters go to workers as the text that would be typed. Each is checked here. */
export function paramTexts(job: Job, given: Record<string, unknown> = {}): Record<string, string> {
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of set)
    if (value === null) throw new UsageError(`Parameter "${name}" cannot be null. Leave it out to get its default.`);
  const texts = Object.fromEntries(set.map(([name, value]) => [name, String(value)]));
  paramValues(job, texts);
  return texts;
}

export const abortError = (signal?: AbortSignal): AbortError =>
  new AbortError('The run was aborted.', { cause: signal?.reason });

/** Calls `work` with the run's `-D` properties in force. They can say where HDFS is, so they apply to every path. */
export async function withHadoopProperties<Result>(settings: Settings, work: () => Promise<Result>): Promise<Result> {
  if (settings.runner !== 'hadoop') return work();
  const { withProperties } = await import('../io/storage/hdfs/hadoop-config.ts');
  return withProperties(settings.hadoop.properties, work);
}
