// Turns the reports of a streaming job into the events of its stages.
import type { Attempt, Publish } from '../core/workers/events.ts';
import { stageInfo } from '../core/workers/runner.ts';
import type { JobWatch, StageTasks } from './job-watch.ts';
import { parseAttemptId } from './plan.ts';

export class StageEvents {
  private readonly groups: StageTasks[];
  private readonly watch: JobWatch;
  private readonly publish: Publish;
  private readonly started = new Map<StageTasks, number>();

  constructor(groups: StageTasks[], watch: JobWatch, publish: Publish) {
    this.groups = groups;
    this.watch = watch;
    this.publish = publish;
  }

  /** A stage starts with the application, or if it reduces, when the mappers are done. */
  showProgress(application: string): void {
    let shuffled = 0;
    let areMappersDone = true;
    for (const group of this.groups) {
      const { stage, kind, tasks, bytes } = group;
      if (kind === 'reducers' && !areMappersDone) return;
      if (!this.started.has(group)) {
        const time = Date.now();
        this.started.set(group, time);
        const info = stageInfo(stage, tasks.length, kind === 'reducers' ? bytes + shuffled : bytes);
        this.publish({ type: 'stage-start', time, stage: info, application });
      }
      const results = this.watch.bestOf(group).flatMap((report) => report?.outcome?.result ?? []);
      for (const { stats } of results) shuffled += stats.written.bytes;
      this.publish({ type: 'progress', stage: stage.id, done: tasks.length > 0 ? results.length / tasks.length : 1 });
      areMappersDone &&= results.length === tasks.length;
    }
  }

  showAttempts(isLastRun: boolean): void {
    for (const group of this.started.keys())
      for (const task of group.tasks.keys()) this.showAttemptsAt(group, task, isLastRun);
  }

  showEnds(): void {
    const reducing = this.groups.find(({ kind }) => kind === 'reducers');
    for (const { stage, kind } of this.groups) {
      const time = (kind === 'mappers' && reducing && this.started.get(reducing)) || Date.now();
      this.publish({ type: 'stage-end', time, stage: stage.id });
    }
  }

  private showAttemptsAt({ stage, kind, first }: StageTasks, task: number, isLastRun: boolean): void {
    const best = this.watch.best(kind, first + task);
    for (const report of this.watch.attempts(kind, first + task)) {
      const { id, host: worker, start, end, outcome: { result, failure } = {} } = report;
      const counts = isLastRun && report === best;
      const ifFailed = counts ? 'failed' : 'lost';
      const outcome: Attempt['outcome'] = isLastRun && failure ? ifFailed : counts ? 'done' : 'discarded';
      const about = { stage: stage.id, task, attempt: parseAttemptId(id).attempt, worker, start, end, outcome };
      const stats = counts ? result?.stats : undefined;
      this.publish({ type: 'attempt', attempt: { ...about, stats, error: failure?.message } });
      if (outcome !== 'lost' || !best?.outcome?.result) continue;
      const message = `Task ${task} of stage ${stage.id} (${stage.label}) was run again. ${failure?.message}`;
      this.publish({ type: 'warning', message });
    }
  }
}
