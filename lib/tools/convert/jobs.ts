// The jobs behind `convert` and `inspect`. Workers import this module and make the job from the same argument.
import type { ReadOptions, Row } from '../../formats/input-format.ts';
import { count } from '../../job/aggregators.ts';
import type { Job } from '../../job/job.ts';
import type { Rows } from '../../job/rows.ts';
import { Table, type TableSchema } from '../../job/table.ts';
import { KIND, kindOf } from './infer.ts';

export interface ConvertArgument {
  schema: TableSchema;
  /** With it, the job counts each column's kinds of cell; without, it gives the rows as they are. */
  survey?: ReadOptions;
}

const REMEMBERED_CELLS = 4096;

function surveyed(rows: Rows<Row>, { columns }: TableSchema, options: ReadOptions) {
  const known = columns.map(() => new Map<string, number>());
  const kindOfText = (text: string, i: number) => {
    const kind = known[i].get(text) ?? kindOf(text, options);
    if (known[i].size < REMEMBERED_CELLS / Math.ceil(columns.length / 32) && text.length < 100)
      known[i].set(text, kind);
    return kind;
  };
  return rows
    .map<number, null>((row, emit) => {
      const cells = Object.values(row);
      for (let i = 0; i < cells.length; i++) {
        const cell = cells[i];
        emit(4096 * i + (cell === null ? KIND.null : typeof cell === 'string' ? kindOfText(cell, i) : KIND.text), null);
      }
    })
    .aggregate(count())
    .select((key, cells) => ({ name: inRowOrder(columns)[Math.floor(key / 4096)], kind: key % 4096, cells }));
}

/** An object puts names that are numbers first. */
const inRowOrder = (columns: TableSchema['columns']): string[] =>
  Object.keys(Object.fromEntries(columns.map(({ name }) => [name, 0])));

export default ({ schema, survey }: ConvertArgument): Job<{ files: Table<Row> }> => ({
  inputs: { files: new Table<Row>(schema) },
  columns: survey ? undefined : schema.columns.map(({ name }) => name),
  plan: ({ files }) => (survey ? surveyed(files, schema, survey) : files),
});
