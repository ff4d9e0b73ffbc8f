import type { ShuffleNode } from '../../job/nodes.ts';
import type { MapOutput, RunTarget } from '../../shuffle/map-output.ts';
import { StateTable } from '../../shuffle/tables/state-table.ts';
import { Tables } from '../../shuffle/tables/table.ts';
import type { TaskContext } from '../context.ts';
import { Aggregation } from './aggregation.ts';

const NO_STATE = new Float64Array(0);

/** The map side of `aggregate`: a table of states, and one for each aggregator that collects values. They share the budget. */
export function aggregatingOutput(node: ShuffleNode, target: RunTarget, context: TaskContext): MapOutput {
  const aggregation = new Aggregation(node.aggregate ?? {}, (message) => context.warn(message));
  const tables = new Tables(target);
  const { flush } = tables;
  const accumulator = aggregation.accumulator((index) =>
    tables.with(aggregation.rules[index].collected?.table(target, index) as MapOutput),
  );
  if (accumulator.width === 0) return { add: (key, value) => accumulator.add(NO_STATE, 0, key, value), flush };
  const states = tables.with(new StateTable(target, accumulator));
  return { add: states.add.bind(states), flush };
}
