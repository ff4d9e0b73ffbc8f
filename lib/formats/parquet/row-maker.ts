import { CalendarDate, DateTime, Instant } from '../../values/types/time.ts';
import type { ReadSink } from '../input/input-format.ts';
import { rowCode } from '../input/row-code.ts';
import type { ColumnReader } from './leaf-reader.ts';
import type { NumberKind } from './value-table.ts';

/** Emits the rows of the columns' batch from `from` up to `to`. */
export type EmitRows = (columns: ColumnReader[], from: number, to: number) => void;

/** V8 does not optimise a very long function, so a wider row calls one for each cell. */
const MOST_UNROLLED = 48;

/** Code for the value that a number and its nanoseconds stand for. */
const VALUE_CODE: Record<NumberKind, (number: string, nanosecond: string) => string> = {
  number: (number) => number,
  integer: (number) => `compact(${number})`,
  bigint: (number) => `BigInt(compact(${number}))`,
  date: (number) => `new CalendarDate(compact(${number}), 0)`,
  dateTime: (number, nanosecond) => `new DateTime(compact(${number}), ${nanosecond})`,
  instant: (number, nanosecond) => `new Instant(compact(${number}), ${nanosecond})`,
};

let compilations = 0;

/** The comment keeps V8 from sharing what it learns with equal code that emits elsewhere. */
function compile<Made>(code: string, more: object = {}): Made {
  const scope = { CalendarDate, DateTime, Instant, ...more };
  const compact = 'const compact = (x) => ((x | 0) === x ? x | 0 : x);';
  return new Function('scope', `const { ${Object.keys(scope)} } = scope; ${compact} ${code} // ${compilations++}`)(
    scope,
  );
}

const makers = Object.fromEntries(
  Object.entries(VALUE_CODE).map(([kind, code]) => [
    kind,
    compile<(number: number, nanosecond: number) => unknown>(`return (x, nanosecond) => ${code('x', 'nanosecond')};`),
  ]),
);

/** A column's value in row `i` of its batch. */
export function cellAt({ table, indexes, kind }: ColumnReader, i: number): unknown {
  const index = indexes[i];
  if (!kind || Number.isNaN(table.numbers[index])) return table.cells[index] ?? null;
  return makers[kind](table.numbers[index], table.nanoseconds[index]);
}

function unrolledLoop(names: string[], kinds: (NumberKind | undefined)[]): string {
  const locals = kinds.map((kind, c) => {
    const numbers = kind ? `, numbers: numbers${c}, nanoseconds: nanoseconds${c}` : '';
    return `const { indexes: indexes${c}, table: { cells: cells${c}${numbers} } } = columns[${c}];`;
  });
  // Until a column has its first null, V8 leaves that branch out, and need not box the column's numbers.
  const cells = kinds.map((kind, c) => {
    if (!kind) return `const cell${c} = cells${c}[indexes${c}[i]];`;
    const value = VALUE_CODE[kind](`x${c}`, `nanoseconds${c}[index${c}]`);
    return `const index${c} = indexes${c}[i], x${c} = numbers${c}[index${c}];
      const cell${c} = x${c} === x${c} ? ${value} : index${c} < cells${c}.length ? cells${c}[index${c}] ?? null : null;`;
  });
  return `${locals.join('\n')}
    for (let i = from; i < to; i++) { ${cells.join('\n')} emit(${rowCode(names, (c) => `cell${c}`)}); }`;
}

/** Kept from one split to the next, so that the loop stays optimised. */
const kept = new WeakMap<ReadSink['row'], { loop: string; emitRows: EmitRows }>();

/** Compiles the loop that turns a batch into rows. */
export function rowEmitter(names: string[], columns: ColumnReader[], emit: ReadSink['row']): EmitRows {
  const kinds = columns.map(({ kind }) => kind);
  const loop =
    names.length <= MOST_UNROLLED
      ? unrolledLoop(names, kinds)
      : `for (let i = from; i < to; i++) emit(${rowCode(names, (c) => `cellAt(columns[${c}], i)`)});`;
  let made = kept.get(emit);
  if (made?.loop !== loop) {
    made = { loop, emitRows: compile(`return function emitRows(columns, from, to) { ${loop} };`, { emit, cellAt }) };
    kept.set(emit, made);
  }
  return made.emitRows;
}
