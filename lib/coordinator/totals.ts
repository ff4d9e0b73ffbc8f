// Adds up what a run's tasks reported.
import type { Node } from '../job/nodes.ts';
import type { Graph } from '../plan/graph.ts';
import type { Stage } from '../plan/stage.ts';
import type { JoinReport } from '../runners/events.ts';
import type { Counts, TaskResult, Volume } from '../task/spec.ts';
import type { Coordinator } from './coordinator.ts';

/** Every task whose work counts. */
export function* countedTasks({ stages, runner }: Coordinator): Iterable<{ stage: Stage; result: TaskResult }> {
  for (const stage of stages.values()) for (const result of runner.results.get(stage.id) ?? []) yield { stage, result };
}

export function countersOf(coordinator: Coordinator): Counts {
  const all: Counts[] = [];
  /** Every worker makes its own copy of a side input, and one of them counts. */
  const setUps = new Map<string, Counts>();
  for (const { stage, result } of countedTasks(coordinator)) {
    all.push(result.stats.counters);
    for (const [value, counts] of Object.entries(result.setUpCounts ?? {}))
      setUps.set(`${value} ${stage.sides.find((side) => side.value === value)?.stages}`, counts);
  }
  const totals = new Map<string, number>();
  for (const [name, count] of [...all, ...setUps.values()].flatMap(Object.entries))
    totals.set(name, (totals.get(name) ?? 0) + count);
  return Object.fromEntries([...totals].sort());
}

export const warningsOf = (coordinator: Coordinator): string[] => [
  ...new Set([...countedTasks(coordinator)].flatMap(({ result }) => result.warnings)),
];

export function joinReportsOf(coordinator: Coordinator, graph: Graph): JoinReport[] {
  const volumes = new Map<string, Volume>();
  for (const { stage, result } of countedTasks(coordinator)) {
    for (const [place, { rows, bytes }] of Object.entries(result.meters)) {
      const meter = stage.steps[Number(place)];
      const before = volumes.get(meter) ?? { rows: 0, bytes: 0 };
      volumes.set(meter, { rows: before.rows + rows, bytes: before.bytes + bytes });
    }
  }
  const volumeAt = (meter: Node) => volumes.get(graph.id(meter)) ?? { rows: 0, bytes: 0 };
  return [...graph.joinNames].flatMap(([join, name]) => {
    const choice = coordinator.planner.choices.get(join);
    if (!choice) return [];
    const { strategy, held, reason } = choice;
    const [left, right] = join.parents.map(volumeAt);
    return { name, kind: join.joinKind, strategy, held, reason, left, right };
  });
}
