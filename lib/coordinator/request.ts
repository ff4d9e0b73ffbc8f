import type { Graph } from '../plan/graph.ts';
import type { Publish } from '../runners/events.ts';
import type { FileInfo } from '../storage/storage.ts';
import type { LoadedJob } from './load/load-job.ts';
import type { Settings } from './options/check-options.ts';
import type { Destination } from './output/destination.ts';

/** A job with its files, parameters and settings, all checked. */
export interface RunRequest {
  job: LoadedJob;
  /** If it has been built already, from these parameters and for this output. */
  graph?: Graph;
  inputs: Record<string, FileInfo[]>;
  /** The inputs are a generated sample, as none were given. */
  isOnSample?: boolean;
  params: Record<string, string>;
  settings: Settings;
  publish: Publish;
  /** Where the result is written. Without one, its rows are stored for the caller. */
  output?: Destination;
  /** Interrupts the run. */
  signal?: AbortSignal;
  /** What the name of a rejects file starts with; by default, the output's path or else the job's name. */
  rejectsStem?: string;
  /** False for a run that only looks at or times its input. */
  keepsRejects?: boolean;
}
