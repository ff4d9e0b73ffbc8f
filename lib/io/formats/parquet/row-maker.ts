// Turns a batch of columns into rows. The loop is generated for each table, so that V8 can inline the job's first steps
// into it and need not allocate the rows that go no further.

import type { ReadSink } from '../../../core/plan/input-format.ts';
import type { ReaderCache } from '../../../core/plan/reader-cache.ts';
import { compile } from '../../../core/support/compile.ts';
import { rowCode } from '../../../core/values/row-code.ts';
import { CalendarDate, DateTime, Instant } from '../../../core/values/types/time.ts';
import type { ColumnReader } from './leaf-reader.ts';
import { compact } from './stored-types.ts';
import type { NumberKind, ValueTable } from './value-table.ts';

/** Emits those rows of the columns' batch that `rows` lists from `from` up to `to`. */
type EmitRows = (columns: ColumnReader[], rows: Int32Array, from: number, to: number) => void;

/** V8 does not optimise a very long function, so a wider row calls one for each cell. */
const MOST_UNROLLED = 48;

/** Each makes the value that an entry of a table's numbers stands for. */
const MAKERS: Record<NumberKind, (number: number, nanosecond: number) => unknown> = {
  number: (number) => number,
  integer: compact,
  bigint: (number) => BigInt(compact(number)),
  date: (seconds) => new CalendarDate(compact(seconds), 0),
  dateTime: (seconds, nanosecond) => new DateTime(compact(seconds), nanosecond),
  instant: (seconds, nanosecond) => new Instant(compact(seconds), nanosecond),
};

/** The value of a table's entry. */
export function entryOf(table: ValueTable, index: number, kind: NumberKind | undefined): unknown {
  if (!kind || Number.isNaN(table.numbers[index])) return table.cells[index] ?? null;
  return MAKERS[kind](table.numbers[index], table.nanoseconds[index]);
}

/** A column's value in row `i` of its batch. */
export const cellAt = ({ table, indexes, kind }: ColumnReader, i: number): unknown => entryOf(table, indexes[i], kind);

/** The same as `cellAt` for each column, written out. */
function unrolledLoop(names: string[], kinds: (NumberKind | undefined)[]): string {
  const locals = kinds.map((kind, c) => {
    const numbers = kind ? `, numbers: numbers${c}, nanoseconds: nanoseconds${c}` : '';
    return `const { indexes: indexes${c}, table: { cells: cells${c}${numbers} } } = columns[${c}];`;
  });
  // Until a column has its first null, V8 leaves that branch out, and need not box the column's numbers.
  const cells = kinds.map((kind, c) => {
    if (!kind) return `const cell${c} = cells${c}[indexes${c}[i]];`;
    const value =
      kind === 'dateTime' || kind === 'instant' ? `${kind}(x${c}, nanoseconds${c}[index${c}])` : `${kind}(x${c})`;
    return `const index${c} = indexes${c}[i], x${c} = numbers${c}[index${c}];
      const cell${c} = x${c} === x${c} ? ${value} : index${c} < cells${c}.length ? cells${c}[index${c}] ?? null : null;`;
  });
  return `${locals.join('\n')}
    for (let at = from; at < to; at++) { const i = rows[at]; ${cells.join('\n')} emit(${rowCode(names, (c) => `cell${c}`)}); }`;
}

export function rowEmitter(
  names: string[],
  columns: ColumnReader[],
  emit: ReadSink['row'],
  cache: ReaderCache,
): EmitRows {
  const kinds = columns.map(({ kind }) => kind);
  const loop =
    names.length <= MOST_UNROLLED
      ? unrolledLoop(names, kinds)
      : `for (let at = from; at < to; at++) emit(${rowCode(names, (c) => `cellAt(columns[${c}], rows[at])`)});`;
  const scope = { emit, cellAt, ...MAKERS };
  return cache.get(loop, () => compile(`return function emitRows(columns, rows, from, to) { ${loop} };`, scope));
}
