// Adds up what a run's tasks reported.
import type { Graph } from '../../core/plan/graph.ts';
import type { Counts } from '../../core/task/spec.ts';
import type { RunEnd } from '../../core/workers/events.ts';
import type { Coordinator } from './coordinator.ts';
import { hotKeyWarnings } from './hot-keys.ts';
import { lostRowsWarnings } from './lost-rows.ts';
import { likelyMistakes } from './mistakes.ts';
import { joinReport, stepReports } from './step-reports.ts';
import { type FinishedStage, StepTotals } from './step-totals.ts';

/** Every stage whose work counts. One that was cut short is about to be done over. */
function finishedStages({ stages, runner }: Coordinator): FinishedStage[] {
  return [...stages.values()].flatMap((stage) => {
    const results = runner.results.get(stage.id);
    return results && !results.some(({ isCutShort }) => isCutShort) ? { stage, results } : [];
  });
}

export function countersOf(coordinator: Coordinator): Counts {
  const all: Counts[] = [];
  /** Every worker makes its own copy of a side input, and one of them counts. */
  const setUps = new Map<string, Counts>();
  for (const { stage, results } of finishedStages(coordinator)) {
    for (const { stats, setUpCounts = {} } of results) {
      all.push(stats.counters);
      for (const [value, counts] of Object.entries(setUpCounts))
        setUps.set(`${value} ${stage.sides.find((side) => side.value === value)?.stages}`, counts);
    }
  }
  const totals = new Map<string, number>();
  for (const [name, count] of [...all, ...setUps.values()].flatMap(Object.entries))
    totals.set(name, (totals.get(name) ?? 0) + count);
  return Object.fromEntries([...totals].sort());
}

/** The parts of a run's last event that say where its rows went. */
export function reportsOf(coordinator: Coordinator): Pick<RunEnd, 'joins' | 'steps'> {
  const { graph, placeOf } = coordinator.planning;
  const totals = new StepTotals(finishedStages(coordinator), graph);
  const joins = [...graph.joinNames].flatMap(([join, name]) => {
    const choice = coordinator.planner.choices.get(join);
    return choice ? joinReport(join, name, choice, totals) : [];
  });
  // If the plan did not finish, rows that are still on their way would look as if they had been left out.
  if (coordinator.planner.outputs.length === 0) return { joins: joins.map(({ unmatched: _, ...join }) => join) };
  return { joins, steps: stepReports(totals, graph, placeOf) };
}

function* mismatchedKeys(totals: StepTotals, graph: Graph): Iterable<string> {
  for (const [join, name] of graph.joinNames) {
    const meters = join.parents.map((side) => totals.all(side).flatMap((each) => each.meters));
    const [left, right] = meters.map((all) => [...new Set(all.flatMap((each) => each.keyKinds))]);
    if (join.condition.on !== 'key' || left.length * right.length === 0) continue;
    if (left.some((kind) => right.includes(kind))) continue;
    yield `Join "${name}" has ${left.sort().join(' or ')} keys on the left and ${right.sort().join(' or ')} keys on the right, ` +
      'which are never equal. Convert one side, as with Number() or String().';
  }
}

export const emptyOutputsOf = (coordinator: Coordinator): Iterable<string> =>
  lostRowsWarnings(new StepTotals(finishedStages(coordinator), coordinator.planning.graph), coordinator.planning);

export function warningsOf(coordinator: Coordinator): string[] {
  const { graph, placeOf } = coordinator.planning;
  const finished = finishedStages(coordinator);
  const results = finished.flatMap((each) => each.results);
  const suspicions = results.flatMap((result) => result.suspicions);
  const warnings = [
    ...results.flatMap((result) => result.warnings),
    ...mismatchedKeys(new StepTotals(finished, graph), graph),
    ...likelyMistakes(suspicions, graph, placeOf),
    ...hotKeyWarnings(finished, graph, placeOf),
  ];
  return [...new Set(warnings)];
}
