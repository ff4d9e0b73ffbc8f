import { ColumnTally } from '../formats/column-tally.ts';
import type { Row } from '../formats/input-format.ts';
import type { Push } from '../job/nodes.ts';
import type { TaskContext } from './context.ts';
import type { Operator } from './operators.ts';

import { storedSink } from './stored-sink.ts';

const isRecord = (row: unknown): row is Row =>
  typeof row === 'object' && row !== null && [Object.prototype, null].includes(Object.getPrototypeOf(row));

/** Stores the job's result, noting its columns. Anything but a plain object becomes a row with one column, `value`. */
export function resultSink(context: TaskContext): Operator {
  const stored = storedSink(false, false, context);
  let tally = new ColumnTally();
  const push: Push = (value) => {
    const row = isRecord(value) ? value : { value };
    stored.push(row);
    tally.add(row);
  };
  const end = () => {
    stored.end();
    context.result.columns = tally.columns();
    tally = new ColumnTally();
  };
  return { push, end };
}
