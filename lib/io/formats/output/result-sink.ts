import type { Push } from '../../../core/job/nodes.ts';
import type { TaskContext } from '../../../core/task/context.ts';
import type { SinkOperator } from '../../../core/task/io.ts';
import { storedSink } from '../../../core/task/stored-sink.ts';
import { isPlainObject } from '../../../core/values/plain-object.ts';
import type { Row } from '../../../core/values/row.ts';
import { cellText } from './cell-text.ts';
import { ColumnTally } from './column-tally.ts';
import type { Encoding } from './output-format.ts';
import { partSink } from './part-sink.ts';

export const FIRST_ROWS = 20;
const LONGEST_CELL = 200;

const startOf = (cell: unknown) =>
  cellText(cell instanceof Uint8Array ? cell.subarray(0, LONGEST_CELL) : cell)?.slice(0, LONGEST_CELL) ?? null;
const previewOf = (row: Row) => new Map(Object.entries(row).map(([name, cell]) => [name, startOf(cell)]));

/** Takes the job's result, noting its columns. Anything but a plain object becomes a row with one column, `value`. */
export async function resultSink(
  stage: number,
  encoding: Encoding | undefined,
  context: TaskContext,
): Promise<SinkOperator> {
  const next = encoding ? await partSink(stage, encoding, context) : storedSink(false, Infinity, context);
  const areColumnsSettled = encoding?.columns !== undefined;
  let tally = new ColumnTally();
  let firstRows: Map<string, string | null>[] = [];
  const push: Push = (value) => {
    const row = isPlainObject(value) ? value : { value };
    const hasNewColumn = !areColumnsSettled && tally.add(row);
    next.push(row, hasNewColumn);
    if (firstRows.length < FIRST_ROWS) firstRows.push(previewOf(row));
  };
  const end = async () => {
    await next.end?.();
    Object.assign(context.result, { columns: tally.columns(), firstRows });
    tally = new ColumnTally();
    firstRows = [];
  };
  return { push, end };
}
