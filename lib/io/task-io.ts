import { madeBy } from '../core/job/origin.ts';
import type { Finish } from '../core/plan/outputs.ts';
import type { Io } from '../core/task/io.ts';
import type { Row } from '../core/values/row.ts';
import { partitionText } from './formats/input/partition-folders.ts';
import { inputFormat } from './formats/input/readers.ts';
import { cellOf } from './formats/output/cell-text.ts';
import { resultSink } from './formats/output/result-sink.ts';

/** Brings together the rows that go into one `column=value` folder, so that a task writes one file at a time. */
function partitioning(columns: readonly string[]): Finish {
  if (columns.length === 0) return (rows) => rows;
  return (rows) =>
    madeBy({ method: '--partition-by' }, () =>
      rows
        .keyBy((row) => columns.map((name) => partitionText(cellOf(Object(row) as Row, name))))
        .reduce((_folder, values, emit) => {
          for (const row of values) emit(row);
        }),
    );
}

/** The formats and stores, as the core is handed them. */
export const io: Io = { inputFormat, resultSink, partitioning };
