// Adds up what a run's tasks reported.
import type { VertexId } from '../../plan/graph.ts';
import type { Stage } from '../../plan/stage.ts';
import type { JoinReport } from '../../runners/events.ts';
import { total } from '../../support/total.ts';
import type { Counts, TaskResult, Volume } from '../../task/spec.ts';
import type { Coordinator } from './coordinator.ts';
import { likelyMistakes } from './mistakes.ts';

/** Every task whose work counts. */
function* countedTasks({ stages, runner }: Coordinator): Iterable<{ stage: Stage; result: TaskResult }> {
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

/** What the tasks say of each step, by the step's id. */
function byStep<Said>(coordinator: Coordinator, pick: (result: TaskResult) => Record<number, Said>) {
  const said = new Map<VertexId, Said[]>();
  for (const { stage, result } of countedTasks(coordinator)) {
    for (const [place, each] of Object.entries(pick(result))) {
      const step = stage.steps[Number(place)] ?? stage.head;
      if (!said.get(step)?.push(each)) said.set(step, [each]);
    }
  }
  return said;
}

/** Each join that was planned, with what passed its meters. */
function meteredJoins(coordinator: Coordinator) {
  const { graph } = coordinator.planning;
  const meters = byStep(coordinator, (result) => result.meters);
  return [...graph.joinNames].flatMap(([join, name]) => {
    const choice = coordinator.planner.choices.get(join);
    if (!choice) return [];
    const nodes = [...join.parents, graph.expand(join, choice.strategy, choice.held)];
    const [left, right, made] = nodes.map((node) => meters.get(graph.id(node)) ?? []);
    return { join, name, choice, left, right, made };
  });
}

const volumeOf = (all: Volume[]): Volume => ({
  rows: total(all, ({ rows }) => rows),
  bytes: total(all, ({ bytes }) => bytes),
});

export const joinReportsOf = (coordinator: Coordinator): JoinReport[] =>
  meteredJoins(coordinator).map(({ join, name, choice: { strategy, held, reason, tableBytes }, left, right, made }) => {
    const volumes = { left: volumeOf(left), right: volumeOf(right), rows: volumeOf(made).rows };
    return { name, kind: join.joinKind, strategy, held, reason, tableBytes, ...volumes };
  });

function* mismatchedKeys(coordinator: Coordinator): Iterable<string> {
  for (const { join, name, ...sides } of meteredJoins(coordinator)) {
    const [left, right] = [sides.left, sides.right].map((all) => [...new Set(all.flatMap((each) => each.keyKinds))]);
    if (join.condition.on !== 'key' || left.length * right.length === 0) continue;
    if (left.some((kind) => right.includes(kind))) continue;
    yield `Join "${name}" has ${left.sort().join(' or ')} keys on the left and ${right.sort().join(' or ')} keys on the right, ` +
      'which are never equal. Convert one side, as with Number() or String().';
  }
}

export function warningsOf(coordinator: Coordinator): string[] {
  const { graph, placeOf } = coordinator.planning;
  const results = Array.from(countedTasks(coordinator), ({ result }) => result);
  const suspicions = results.flatMap((result) => result.suspicions);
  const warnings = results.flatMap((result) => result.warnings);
  return [...new Set([...warnings, ...mismatchedKeys(coordinator), ...likelyMistakes(suspicions, graph, placeOf)])];
}
