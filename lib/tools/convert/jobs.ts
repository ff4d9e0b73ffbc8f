// The jobs behind `convert` and `inspect`. Workers import this module and make the job from the same argument.

import { count } from '../../core/job/aggregators.ts';
import type { Job } from '../../core/job/job.ts';
import type { Rows } from '../../core/job/rows.ts';
import { Table, type TableSchema } from '../../core/job/table.ts';
import type { Row } from '../../core/values/row.ts';
import { KIND, KIND_LIMIT } from '../../io/formats/input/cells/kinds.ts';

export interface ConvertArgument {
  schema: TableSchema;
  /** The job counts each column's kinds of cell. Otherwise it gives the rows as they are. */
  isSurvey?: boolean;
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

export default ({ schema, isSurvey }: ConvertArgument): Job<{ files: Table<Row> }> => ({
  inputs: { files: new Table<Row>(schema) },
  columns: isSurvey ? undefined : schema.columns.map(({ name }) => name),
  plan: ({ files }) => (isSurvey ? surveyed(files, schema) : files),
});
