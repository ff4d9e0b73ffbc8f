// The jobs behind `convert` and `inspect`. Workers import this module and make the job from the same argument.

import { count } from '../../core/job/aggregators.ts';
import type { Job } from '../../core/job/job.ts';
import type { Rows } from '../../core/job/rows.ts';
import { type NamedColumn, Table, type TableSchema } from '../../core/job/table.ts';
import type { Row } from '../../core/values/row.ts';
import { KIND, KIND_LIMIT, kindOf } from '../../io/formats/input/cells/kinds.ts';
import { parseCell } from '../../io/formats/input/cells/parse.ts';
import { cellText } from '../../io/formats/output/cell-text.ts';

export interface ConvertArgument {
  schema: TableSchema;
  /** The job counts each column's kinds of cell. Otherwise it gives the rows as they are. */
  isSurvey?: boolean;
  /** Text columns whose dates are spelt as in a column of dates, so that each keeps its partition. */
  dates?: NamedColumn[];
}

function surveyed(rows: Rows<Row>, { columns }: TableSchema) {
  // An object puts names that are numbers first.
  const inRowOrder = Object.values(Object.fromEntries(columns.map((column) => [column.name, column])));
  const givesKinds = inRowOrder.map((column) => column.givesKinds === true);
  return rows
    .map<number, null>((row, emit) => {
      let i = 0;
      for (const name in row) {
        const cell = row[name];
        emit(KIND_LIMIT * i + (cell === null ? KIND.null : givesKinds[i] ? (cell as number) : KIND.text), null);
        i++;
      }
    })
    .aggregate(count())
    .select((key, cells) => ({ name: inRowOrder[Math.floor(key / KIND_LIMIT)].name, kind: key % KIND_LIMIT, cells }));
}

function withDatesSpelt(rows: Rows<Row>, column: NamedColumn): Rows<Row> {
  const { name, dateOrder } = column;
  return rows.select((row) => {
    const text = row[name] as string | null;
    const isDate = text !== null && kindOf(text, { dateOrder }) & KIND.date;
    return isDate ? { ...row, [name]: cellText(parseCell(column, text, {})) } : row;
  });
}

export default ({ schema, isSurvey, dates = [] }: ConvertArgument): Job<{ files: Table<Row> }> => ({
  inputs: { files: new Table<Row>(schema) },
  columns: isSurvey ? undefined : schema.columns.map(({ name }) => name),
  plan: ({ files }) => (isSurvey ? surveyed(files, schema) : dates.reduce(withDatesSpelt, files)),
});
