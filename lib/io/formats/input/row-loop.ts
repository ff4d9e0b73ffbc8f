// What the CSV and JSON readers share. A kernel parses a batch of records, and a generated loop makes rows of them.
// The loop is made for one table, so that V8 can inline the job's first function and need not allocate the row.
//
// A kernel also keeps each distinct short cell as a numbered entry. The dictionary has the entries' values, so a cell
// that repeats is decoded once.
import type { ColumnType } from '../../../core/job/column.ts';
import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import { type RowFilter, testCode } from '../../../core/job/where.ts';
import type { ReadSink } from '../../../core/plan/input-format.ts';
import { ReaderCache } from '../../../core/plan/reader-cache.ts';
import { compile } from '../../../core/support/compile.ts';
import { rowCode } from '../../../core/values/row-code.ts';
import { MAX_NOTED_CELLS, TextDictionary } from '../../../core/values/text-dictionary.ts';
import { comparisonsIn, isComparable, limitedTo } from './row-filter.ts';

export type Picked = Pick<TableSchema, 'columns' | 'filter'>;

/** The largest number of each type that a kernel makes. Any other is left to `parseCell`. */
export const LIMITS: Partial<Record<ColumnType, number>> = {
  integer: 1e15,
  number: 1e20,
  longitude: 180,
  latitude: 90,
};

/** Code that says whether a row is needed, given the variable that holds each column. It adds its names to `scope`. */
function neededCode(filter: RowFilter, variableOf: (column: string) => string, scope: Record<string, unknown>): string {
  const paths = filter.map(({ comparisons, isCounted, next }) => {
    const test = testCode(comparisons, variableOf, scope);
    return `(${test} ? ${next ? neededCode(next, variableOf, scope) : true} : ${isCounted})`;
  });
  return `(${paths.join(' || ')})`;
}

export abstract class RowLoop {
  readonly columns: readonly NamedColumn[];
  protected readonly names: string[];
  protected readonly dictionary = new TextDictionary();
  private readonly filter?: RowFilter;
  /** Counts the rows that were not built, because the table's filter does not need them. */
  private readonly filtered = { rows: 0 };
  private readonly scope: Record<string, unknown>;

  constructor({ columns, filter }: Picked, emit: ReadSink['row']) {
    const { filtered, dictionary } = this;
    this.columns = columns;
    this.names = columns.map(({ name }) => name);
    this.filter = limitedTo(
      filter,
      columns.filter(isComparable).map(({ name }) => name),
    );
    this.scope = { emit, filtered, entries: dictionary.values, rowNumbers: dictionary.rowNumbers };
  }

  /** Tells the sink how many rows the filter passes over during `read`. */
  async counting(sink: ReadSink, read: () => Promise<number>): Promise<number> {
    this.filtered.rows = 0;
    const end = await read();
    sink.filtered?.(this.filtered.rows);
    return end;
  }

  /**
   * Puts the filter's test among a loop's statements, of which `cells[i]` decodes column `i` to `c${i}`.
   * The test follows the cells that it compares and those that must be checked.
   */
  protected withTest(cells: string[], mustCheck = (_column: number) => false): string[] {
    const { filter, names } = this;
    if (!filter) return cells;
    const compared = comparisonsIn(filter).map(({ column }) => names.indexOf(column));
    const isEarly = (i: number) => compared.includes(i) || mustCheck(i);
    const isNeeded = neededCode(filter, (column) => `c${names.indexOf(column)}`, this.scope);
    const test = `if (!${isNeeded}) { filtered.rows++; continue; }`;
    return [...cells.filter((_, i) => isEarly(i)), test, ...cells.filter((_, i) => !isEarly(i))];
  }

  /** Code that decodes a row and emits it. Key tables get the numbers of its text entries, and need not hash the text. */
  protected rowCode(cells: string[], entryOf: (column: number) => string | false): string {
    const noted = this.columns
      .flatMap(({ type }, i) => (type === 'text' && entryOf(i)) || [])
      .slice(0, MAX_NOTED_CELLS);
    this.dictionary.notedCells = noted.length;
    const notes = noted.map((entry, at) => `rowNumbers[${at}] = Math.max(0, ${entry});`);
    return `${[...cells, ...notes].join('\n')} emit(${rowCode(this.names, (i) => `c${i}`)});`;
  }

  /** `source` returns a function that emits rows from `from` up to `to`, and returns where it stopped. */
  protected compile(source: string, scope: Record<string, unknown>): (from: number, to: number) => number {
    const emitRows = compile<(from: number, to: number) => number>(source, { ...this.scope, ...scope });
    return (from, to) => this.dictionary.whileCurrent(() => emitRows(from, to));
  }
}

/**
 * The stage's loop for splits that are read as `key` describes. It is kept, so that it stays optimised and its
 * dictionary filled. A kernel's memory holds the settings and the entries of one loop, so only the latest is kept.
 */
export function keptLoop<Kernel, Loop extends RowLoop>(
  { cache = new ReaderCache() }: ReadSink,
  format: string,
  key: unknown,
  newKernel: () => Kernel,
  newLoop: (kernel: Kernel) => Loop,
): Loop {
  const kept = cache.get<{ kernel: Kernel; key?: string; loop?: Loop }>(format, () => ({ kernel: newKernel() }));
  const text = JSON.stringify(key, (_, value) => (value instanceof RegExp ? `${value}` : value));
  if (!kept.loop || kept.key !== text) Object.assign(kept, { key: text, loop: newLoop(kept.kernel) });
  return kept.loop as Loop;
}
