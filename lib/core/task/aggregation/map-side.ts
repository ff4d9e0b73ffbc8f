import type { MapOutput, RunTarget } from '../../shuffle/map-output.ts';
import { AggregateTable } from '../../shuffle/tables/aggregate-table.ts';
import type { Aggregation } from './aggregation.ts';

const NO_STATE = new Float64Array(0);

/** The map side of `aggregate`: a table of states, and one for each aggregator that collects values. They share the budget. */
export function aggregatingOutput(
  aggregation: Aggregation,
  target: RunTarget,
): { input: Pick<MapOutput, 'add'>; tables: MapOutput[] } {
  const { initial, rules } = aggregation;
  const { budget } = target;
  const tables: MapOutput[] = [];
  const using = (table: MapOutput) => {
    target.budget = Math.ceil(budget / tables.push(table));
    return table;
  };
  const add = aggregation.compileAdd((index) => using(rules[index].collected?.table(target, index) as MapOutput));
  if (initial.length > 0) return { input: using(new AggregateTable(target, { initial, add })), tables };
  return { input: { add: (key, value) => add(NO_STATE, 0, key, value) }, tables };
}
