// A stage as tasks, given the results of those before it.
import { type Stage, stagesBefore } from '../plan/stage.ts';
import { sizeOfRun } from '../shuffle/runs/run-file.ts';
import { cutIntoRanges, type KeyRange } from '../shuffle/sort/ranges.ts';
import { total } from '../support/total.ts';
import type { TaskInput, TaskSpec } from '../task/spec.ts';
import { type Runner, resultsOf, runsOf } from './runner.ts';

type Results = Pick<Runner, 'results'>;

export interface TaskSource {
  /** Worked out for each attempt, since a task before it may have run again and left other files. */
  input(): TaskInput;
  bytes: number;
  range?: KeyRange;
}

export function taskSourcesOf(stage: Stage, runner: Results): TaskSource[] {
  const { source } = stage;
  if (source.kind === 'input')
    return source.splits.map((split) => ({ input: () => ({ kind: 'split', split }), bytes: split.bytes }));
  const runs = () => resultsOf(runner, stagesBefore(stage)).flatMap((result) => result.runs);
  if (source.kind === 'stored')
    return runs().map((run, i) => ({ input: () => ({ kind: 'stored', path: runs()[i].path }), bytes: sizeOfRun(run) }));

  const pathsWith = (partition: number) => runs().flatMap((run) => (run.sizes[partition] > 0 ? run.path : []));
  if (source.ranged) {
    return cutIntoRanges(runs(), source.reducers).map(({ range, bytes }) => ({
      input: () => ({ kind: 'shuffle', partition: 0, range, paths: pathsWith(0) }),
      bytes,
      range,
    }));
  }
  return Array.from({ length: source.reducers }, (_, partition) => ({
    input: () => ({ kind: 'shuffle', partition, paths: pathsWith(partition) }),
    bytes: total(runs(), (run) => run.sizes[partition]),
  }));
}

/** What is the same in the specs of all a stage's tasks. */
export function sharedSpec(stage: Stage, runner: Results): Pick<TaskSpec, 'work' | 'sides'> {
  const { id, head, steps, sink, rounds, autoBroadcasts, sides } = stage;
  const files = sides.map(({ value, stages }) => [value, resultsOf(runner, stages).flatMap(runsOf)]);
  return { work: { id, head, steps, sink, rounds, autoBroadcasts }, sides: Object.fromEntries(files) };
}
