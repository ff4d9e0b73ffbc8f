// Which tasks a streaming job has, and which of them share a mapper.
import type { Stage } from '../core/plan/stage.ts';
import { sizeOfRun } from '../core/shuffle/runs/run-file.ts';
import { total } from '../core/support/total.ts';
import { type Runner, resultsOf } from '../core/workers/runner.ts';
import { sharedSpec, taskSourcesOf } from '../core/workers/stage-tasks.ts';
import type { StageTasks } from './job-watch.ts';
import type { JobPlan } from './plan.ts';

export interface Layout extends Pick<JobPlan, 'mappers' | 'mapperStarts' | 'reducers'> {
  groups: StageTasks[];
}

type Results = Pick<Runner, 'results'>;

/** Even a tiny task costs requests of its own, and a mapper does its tasks one after another. */
const MOST_TASKS_IN_A_MAPPER = 100;

function tasksOf(stage: Stage, kind: StageTasks['kind'], first: number, runner: Results) {
  // Hadoop brings a reducer its records.
  const sources = taskSourcesOf(stage, kind === 'mappers' ? runner : { results: new Map() });
  const bytes = total(sources, (source) => source.bytes);
  const shared = { ...sharedSpec(stage, runner), stageBytes: bytes };
  const tasks = sources.map(({ input }, index) => ({ ...shared, index, input: input() }));
  return { group: { stage, kind, first, tasks, bytes }, sizes: sources.map((source) => source.bytes) };
}

/**
 * Lays out the job for a stage. Each stage that feeds it becomes mappers: its own tasks if it was deferred, and otherwise
 * replays of the runs that it stored. Small tasks share a mapper, up to `splitSize` bytes.
 */
export function layoutOf(stage: Stage, deferred: Map<number, Stage>, runner: Results, splitSize: number): Layout {
  const layout: Layout = { groups: [], mappers: [], mapperStarts: [], reducers: [] };
  function addMappers(tasks: Layout['mappers'], sizes: number[], room: number): void {
    for (let i = 0, left = -1; i < tasks.length; left -= sizes[i++]) {
      if (sizes[i] > left || layout.mappers.length - (layout.mapperStarts.at(-1) ?? 0) === MOST_TASKS_IN_A_MAPPER) {
        layout.mapperStarts.push(layout.mappers.length);
        left = room;
      }
      layout.mappers.push(tasks[i]);
    }
  }

  const { source } = stage;
  // Each range is merged by a mapper of its own, straight from the stored runs.
  const isReduced = source.kind === 'shuffle' && !source.ranged;
  let replayed = 0;
  for (const id of isReduced ? source.stages : [stage.id]) {
    const mapping = isReduced ? deferred.get(id) : stage;
    if (mapping) {
      const { group, sizes } = tasksOf(mapping, 'mappers', layout.mappers.length, runner);
      layout.groups.push(group);
      addMappers(group.tasks, sizes, mapping.source.kind === 'shuffle' ? -1 : splitSize);
    } else {
      const replays = resultsOf(runner, [id]).map(({ runs }) => ({ runs }));
      const sizes = replays.map(({ runs }) => total(runs, sizeOfRun));
      replayed += total(sizes, Number);
      addMappers(replays, sizes, splitSize);
    }
  }
  // Hadoop needs a mapper even where there is nothing to read.
  if (layout.mappers.length === 0) addMappers([{ runs: [] }], [0], 0);
  if (!isReduced) return layout;
  const { group } = tasksOf(stage, 'reducers', 0, runner);
  return { ...layout, groups: [...layout.groups, { ...group, bytes: replayed }], reducers: group.tasks };
}
