import type { ShuffleNode } from '../../job/nodes.ts';
import type { MapOutput, RunTarget } from '../../shuffle/map-output.ts';
import { AggregateTable } from '../../shuffle/tables/aggregate-table.ts';
import type { TaskContext } from '../context.ts';
import { Aggregation } from './aggregation.ts';

const NO_STATE = new Float64Array(0);

/** The map side of `aggregate`: a table of states, and one for each aggregator that collects values. They share the budget. */
export function aggregatingOutput(node: ShuffleNode, target: RunTarget, context: TaskContext): MapOutput {
  const aggregation = new Aggregation(node.aggregate ?? {}, (message) => context.warn(message));
  const { initial, rules } = aggregation;
  const { budget } = target;
  const tables: MapOutput[] = [];
  const using = (table: MapOutput) => {
    target.budget = Math.ceil(budget / tables.push(table));
    return table;
  };
  const add = aggregation.compileAdd((index) => using(rules[index].collected?.table(target, index) as MapOutput));
  const flush = () => {
    for (const table of tables) table.flush();
  };
  if (initial.length === 0) return { add: (key, value) => add(NO_STATE, 0, key, value), flush };
  const states = using(new AggregateTable(target, { initial, add }));
  return { add: states.add.bind(states), flush };
}
