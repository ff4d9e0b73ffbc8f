import type { Tables } from '../job/job.ts';
import type { Node } from '../job/nodes.ts';
import { madeBy } from '../job/origin.ts';
import { Grouped, Pairs } from '../job/pairs.ts';
import { Rows } from '../job/rows.ts';
import type { NamedColumn } from '../job/table.ts';
import { tableColumnsOf } from '../job/written-as.ts';
import { UsageError } from '../support/errors.ts';

/** The rows of a job's result, or of one of several. */
export interface Output {
  name?: string;
  node: Node;
  /** The columns of the table that its rows come from, or are written as. */
  tableColumns?: readonly NamedColumn[];
  /** The input whose rows it passes on unchanged, if that input uses `withOtherColumns`. */
  wholeInput?: string;
}

function rowsOf(given: unknown, subject: string): Rows<unknown> {
  if (given instanceof Rows) return given;
  if (given instanceof Pairs) return madeBy({}, () => given.select((key, value) => ({ key, value })));
  let advice = '';
  if (given instanceof Grouped) advice = ' A combine, sortValues or partitionBy needs its reduce.';
  else if (given instanceof Promise) advice = ' A plan cannot be async: for set-up that waits, use perWorker.';
  else if (Array.isArray(given)) advice = ' For several outputs, name them: return { kept, dropped }.';
  else if (given === undefined) advice = ' It returns nothing: a plan in braces needs "return" before its last step.';
  throw new UsageError(`${subject} must return rows or pairs.${advice}`);
}

/** Adds the steps that an output's format needs after the job's own. */
export type Finish = (rows: Rows<unknown>) => Rows<unknown>;

/** What a plan returned: one data set, or an object of them by name. */
export function outputsOf(returned: unknown, inputs: Tables, finish: Finish): Output[] {
  const outputOf = (rows: Rows<unknown>): Output => {
    const columns = tableColumnsOf(rows.node, inputs);
    const wholeInput = Object.keys(inputs).find(
      (name) => inputs[name].schema.hasOtherColumns && inputs[name].schema.columns === columns,
    );
    return { node: finish(rows).node, tableColumns: columns, wholeInput };
  };
  const named = returned?.constructor === Object ? Object.entries(returned) : [];
  if (named.length === 0) return [outputOf(rowsOf(returned, 'A plan'))];
  return named.map(([name, given]) => {
    if (!/^[\p{L}\p{N}][\p{L}\p{N}_ -]*$/u.test(name))
      throw new UsageError(`"${name}" cannot name an output, as it names a folder. Use letters, digits, - and _.`);
    return { name, ...outputOf(rowsOf(given, `For its output "${name}", the plan`)) };
  });
}
