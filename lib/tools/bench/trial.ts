// What a benchmark knows about its variants. A variant is one job under one set of settings, and a trial is a
// variant together with what was measured of it. In a round, each variant runs once.
import type { JoinReport } from '../../core/workers/events.ts';
import type { Comparison, Rounds } from './statistics.ts';

/** `build` is the building of side inputs, such as a broadcast join's table. */
export const PHASES = ['map', 'shuffle', 'build', 'reduce'] as const;

/** What Millrace did in one run. */
export interface RunFigures {
  /** Seconds of each worker, on average. For the rest of the run it was starting, or had no task. */
  phases: Record<(typeof PHASES)[number], number>;
  /** Until the first task began. */
  startUpSeconds: number;
  readBytes: number;
  /** Each side input counts once for every worker that loaded it. */
  broadcastBytes: number;
  shuffledBytes: number;
  spilledBytes: number;
  /** The most bytes that one reducer read. */
  largestPartition: number;
  /** For each worker, as it was set. */
  memory: number;
  /** Of the largest worker. */
  peakMemory: number;
  /** `share` is the part of the run, from 0 to 1, during which a stage of that join was at work. */
  joins: (JoinReport & { share: number })[];
  /** The job's inputs that were made into side inputs. */
  broadcastInputs: string[];
}

/** One timed run. SQLite's has no figures. */
export interface Sample {
  seconds: number;
  figures?: RunFigures;
}

export interface Spread {
  median: number;
  fastest: number;
  slowest: number;
}

/** The seconds that are compared. They leave out start-up if the benchmark does. */
export interface Timing extends Spread {
  rounds: Rounds;
  /** The seconds of whole runs, with their start-up. */
  whole: Spread;
  /** Of the run that was nearest to the median. */
  figures?: RunFigures;
}

export interface Trial {
  /** What was varied. */
  settings: Record<string, string | number>;
  /** More columns for JSON and CSV. */
  details?: Record<string, string | number | undefined>;
  /** The columns that tell it from the others in a table for people. By default, its settings. */
  labels?: Record<string, string>;
  /** The join that `--compare` varies. */
  mainJoin?: string;
  timing?: Timing;
  /** Why it cannot run. It then has no timing. */
  problem?: string;
  /** Against the fastest of the trials that give the same answer. `tie` means that the two ran the same plan. */
  standing?: Comparison | 'fastest' | 'tie';
  /** Against the same variant with the fewest workers. */
  speedUp?: number;
}

export type TimedTrial = Trial & { timing: Timing };

export const isTimed = (trial: Trial): trial is TimedTrial => trial.timing !== undefined;

export const nameOf = (settings: Trial['settings']): string =>
  Object.entries(settings)
    .map(([name, value]) => (name === 'job' || name === 'way' ? value : `${name}=${value}`))
    .join(' ');
