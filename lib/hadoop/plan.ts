// What passes between the coordinator and the tasks of one streaming job, as files written by `v8.serialize`.
import type { RunInfo } from '../core/shuffle/runs/run-file.ts';
import type { Outcome, TaskSettings, TaskSpec } from '../core/task/spec.ts';
import type { Properties } from '../io/storage/hdfs/hadoop-config.ts';

/** A task, whose files are in HDFS. */
export type ClusterTask = Omit<TaskSpec, 'prefix'>;

/** Passes an earlier job's sorted runs on to this job's reducers. */
export interface Replay {
  runs: RunInfo[];
}

export interface JobPlan {
  /** Each attempt leaves its files in `files/` here, and a `Report` on each of its tasks in `reports/`. */
  folder: string;
  properties: Properties;
  settings: TaskSettings;
  /** Added to each task's environment. It may hold secrets, so it stays out of Hadoop's configuration, which others can read. */
  environment: Record<string, string>;
  mappers: (ClusterTask | Replay)[];
  /** Hadoop's mapper number n runs those from `mapperStarts[n]` up to the next one's. */
  mapperStarts: number[];
  reducers: ClusterTask[];
}

/** What one of Hadoop's attempts tells the coordinator about one of the tasks that it ran. */
export interface Report {
  /** Hadoop's id for the attempt. */
  id: string;
  /** Its place among the plan's mappers or reducers. */
  task: number;
  host: string;
  start: number;
  end: number;
  /** A replay has an outcome only if it failed. */
  outcome?: Outcome;
  /** The file that holds what the job printed, if anything. */
  printed?: string;
}

/** Reads an id such as attempt_1700000000000_0001_m_000002_0. Tasks count from 0 and attempts from 1. */
export function parseAttemptId(id: string): { kind: 'mappers' | 'reducers'; task: number; attempt: number } {
  const [kind, task, attempt] = id.split('_').slice(-3);
  return { kind: kind === 'm' ? 'mappers' : 'reducers', task: Number(task), attempt: Number(attempt) + 1 };
}

/** The exit status of a task that has reported its own failure. */
export const FAILURE_REPORTED = 100;
/** The exit status of a task on a machine that has no Node.js to run it. */
export const NO_NODE_STATUS = 99;
