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
  /** Of all tasks together. */
  cpuSeconds: number;
  slowestReducerSeconds: number;
  /** The workers that its largest input had no map task for. */
  idleWorkers: number;
  stages: number;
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

export interface Timing {
  /** Whole runs, with their start-up. */
  runs: { round: number; seconds: number; figures?: RunFigures }[];
  /** The seconds that are compared, and their median. They leave out start-up if the benchmark does. */
  rounds: Rounds;
  median: number;
  /** Of the run that was nearest to the median. Its CPU time is the median of all the runs. */
  figures?: RunFigures;
}

export interface Trial {
  /** What was varied. */
  settings: Record<string, string | number>;
  /** More columns for JSON and CSV. */
  details?: Record<string, string | number | undefined>;
  /** What tells it from the others, for people. By default, its settings. */
  labels?: { step: string; way: string };
  /** The join that `--compare` varies. */
  mainJoin?: string;
  /** Equal for two variants that run the same code on the same files. */
  plan?: string;
  /** Does it once. SQLite gives no figures. */
  run?(): Promise<RunFigures | undefined>;
  timing?: Timing;
  /** Why it cannot run. It then has no timing. */
  problem?: string;
  /** Against the leader of the trials that give the same answer. `tie` means that the two ran the same plan. */
  verdict?: Comparison['outcome'] | 'fastest' | 'tie';
  comparison?: Comparison;
  /** Against the same variant with the fewest workers. */
  speedUp?: number;
}

export type TimedTrial = Trial & { timing: Timing };

export const isTimed = <Some extends Trial>(trial: Some): trial is Some & TimedTrial => trial.timing !== undefined;

export const wayOf = ({ labels, settings }: Trial): string => String((labels ?? settings).way);

export const nameOf = ({ labels, settings }: Trial): string =>
  Object.entries(labels ?? settings)
    .map(([name, value]) => (['job', 'step', 'way'].includes(name) ? value : `${name}=${value}`))
    .join(' ');
