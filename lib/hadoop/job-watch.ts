import v8 from 'node:v8';
import type { Stage } from '../core/plan/stage.ts';
import { listIfAny, readWhole } from '../io/storage/hdfs/webhdfs.ts';
import { type ClusterTask, parseAttemptId, type Report } from './plan.ts';

/** The tasks that one stage has in a streaming job. */
export interface StageTasks {
  stage: Stage;
  kind: 'mappers' | 'reducers';
  /** The place of the first of them in the job's plan. */
  first: number;
  tasks: ClusterTask[];
  /** What they will read in all. For reducers, only what earlier jobs stored. */
  bytes: number;
}

const namesIn = async (folder: string): Promise<string[]> =>
  (await listIfAny(folder)).map(({ path }) => path.slice(folder.length + 1));

/** Hadoop's client tells nothing of single tasks, so each attempt leaves a report in HDFS. This gathers one job's reports. */
export class JobWatch {
  private readonly folder: string;
  private readonly seen = new Set<string>();
  private readonly byTask = new Map<string, Report[]>();
  private committed = new Set<string>();

  constructor(folder: string) {
    this.folder = folder;
  }

  /** Reads the reports that are new. One that is still being written is left for the next time. */
  async poll(): Promise<void> {
    for (const id of await namesIn(`${this.folder}/reports`)) {
      if (this.seen.has(id)) continue;
      const reports: Report[] | undefined = await readWhole(`${this.folder}/reports/${id}`)
        .then(v8.deserialize)
        .catch(() => undefined);
      if (!reports) continue;
      const { kind } = parseAttemptId(id);
      this.seen.add(id);
      for (const report of reports)
        this.byTask.set(`${kind} ${report.task}`, [...this.attempts(kind, report.task), report]);
      for (const { printed } of reports) if (printed) process.stderr.write(await readWhole(printed));
    }
  }

  /** Call it once the job has ended. */
  async finish(): Promise<void> {
    await this.poll();
    this.committed = new Set(await namesIn(`${this.folder}/committed`));
  }

  attempts(kind: StageTasks['kind'], task: number): Report[] {
    return this.byTask.get(`${kind} ${task}`) ?? [];
  }

  isCommitted({ id }: Report): boolean {
    return this.committed.has(id);
  }

  /** The attempt that counts for a task: the one that Hadoop committed, else one that succeeded, else the last. */
  best(kind: StageTasks['kind'], task: number): Report | undefined {
    const reports = this.attempts(kind, task);
    return (
      reports.findLast((each) => this.isCommitted(each)) ??
      reports.findLast(({ outcome }) => !outcome?.failure) ??
      reports.at(-1)
    );
  }

  bestOf({ kind, first, tasks }: StageTasks): (Report | undefined)[] {
    return tasks.map((_, i) => this.best(kind, first + i));
  }
}
