import { isUtf8 } from 'node:buffer';
import type { NamedColumn } from '../../../core/job/table.ts';
import type { RowFilter } from '../../../core/job/where.ts';
import { compile } from '../../../core/support/compile.ts';
import type { Row } from '../../../core/values/row.ts';
import { rowCode } from '../../../core/values/row-code.ts';
import { textAt } from '../../../core/values/text.ts';
import { MAX_NOTED_CELLS } from '../../../core/values/text-dictionary.ts';
import { CalendarDate, DateTime, Instant } from '../../../core/values/types/time.ts';
import { isReadAsThousands } from '../input/cells/numbers.ts';
import { BadCell } from '../input/cells/parse.ts';
import { withRowTest } from '../input/row-filter.ts';
import { type Cell, cellIn } from './cell.ts';
import { type ColumnPlan, type PickedColumn, plannerFor } from './column-plans.ts';
import { delimiterByte, NONE } from './dialect.ts';
import type { CsvLayout } from './head.ts';
import type { Kernel } from './kernel.ts';
import { optionsOf, valueOfCell } from './values.ts';
import { WordCache } from './word-cache.ts';

const unlessBad = (value: unknown): unknown => (value instanceof BadCell ? undefined : value);

/**
 * Turns what the kernel has parsed into rows. Its loop is generated for one table and layout, so that V8 can inline
 * the job's first function and need not allocate the row. A kernel serves only the latest maker that was made for it.
 */
export class RowMaker {
  readonly kernel: Kernel;
  readonly columns: readonly NamedColumn[];
  /** How many rows the kernel has room for at once. */
  readonly maxRows: number;
  /** The columns in which a guessed decimal mark has made 1234 of 1.234 or 1,234. */
  readonly groupedColumns = new Set<number>();
  /** Emits rows from `from` up to `to`. Returns the first that is irregular or has a bad cell, or else `to`. */
  emitRows: (from: number, to: number) => number;
  /** Makes a row of the picked columns' values. */
  readonly rowOf: (values: unknown[]) => Row;
  /** Counts the rows that were not built, because the table's filter does not need them. */
  readonly filtered = { rows: 0 };
  readonly filter?: RowFilter;
  private readonly picked: PickedColumn[];
  private readonly layout: CsvLayout;
  private readonly emit: (row: Row) => void;
  private readonly cache: WordCache;
  private readonly planners: (() => ColumnPlan)[];
  private plans: ColumnPlan[] = [];

  constructor(
    kernel: Kernel,
    columns: readonly NamedColumn[],
    layout: CsvLayout,
    emit: (row: Row) => void,
    filter?: RowFilter,
  ) {
    this.filter = filter;
    this.kernel = kernel;
    this.columns = columns;
    this.layout = layout;
    this.emit = emit;
    this.maxRows = Math.min(kernel.rowFlags.length, Math.floor(kernel.values.length / Math.max(1, columns.length)));
    this.picked = columns.map((column, index) => ({
      column,
      index,
      field: layout.fields[index],
      values: index * this.maxRows,
    }));
    this.cache = new WordCache(kernel);
    this.planners = this.picked.map((each) =>
      plannerFor(kernel, this.cache, each, optionsOf(each.column, layout.cells)),
    );
    this.rowOf = compile(`return (values) => (${this.rowCode((i) => `values[${i}]`)});`);
    this.emitRows = this.compileLoop();
    const { quote, escape: escapeMark, comment } = layout.dialect;
    kernel.code.setDialect(delimiterByte(layout.dialect) ?? NONE, quote, escapeMark, comment);
  }

  /** Has the kernel parse the picked cells of the rows that it has just scanned. */
  parseColumns(rows: number): void {
    if (this.cache.review(rows)) this.emitRows = this.compileLoop();
    if (this.plans.some(({ kind }) => kind === 'text')) this.flagInvalidText(rows);
    this.kernel.code.forgetCopies();
    for (const plan of this.plans) plan.parse(rows);
  }

  /** The value of a cell in the `i`th picked column, or a `BadCell`. */
  valueAt(i: number, cell: Cell): unknown {
    const { cells } = this.layout;
    const column = this.columns[i];
    if (cells.isGroupingDoubted && isReadAsThousands(cell.text, column, optionsOf(column, cells)))
      this.groupedColumns.add(i);
    return valueOfCell(cell, column, cells);
  }

  /** The loop decodes text unchecked, so a row that is not all UTF-8 is flagged as irregular. */
  private flagInvalidText(rows: number): void {
    const { code, text, rowStarts, rowFlags } = this.kernel;
    const areValid = (from: number, to: number) => isUtf8(text.subarray(rowStarts[from], rowStarts[to]));
    if (areValid(0, rows)) return;
    for (let row = 0; row < rows; row++) if (!areValid(row, row + 1)) rowFlags[row] = code.ODD.value;
  }

  private rowCode(valueCode: (i: number) => string): string {
    return rowCode(
      this.columns.map(({ name }) => name),
      valueCode,
    );
  }

  /**
   * Code that emits one row. A gap is a cell that is empty, or that the kernel left to JavaScript.
   * Rows without gaps get code of their own, in which numbers never have to be boxed.
   */
  private rowBody(noted: PickedColumn[], hasGaps: boolean, giveUp: string, scope: Record<string, unknown>): string {
    let lines = this.plans.map(({ kind, code, mayFail }, i) => {
      const value = `values[${this.picked[i].values} + row]`;
      const extra = `extras[${this.picked[i].values} + row]`;
      const plain = code(value, extra);
      const check = `if (c${i} === undefined) ${giveUp};`;
      if (!hasGaps) return `const c${i} = ${plain}; ${mayFail ? check : ''}`;
      if (kind === 'word') return `const c${i} = ${extra} < 0 ? cell(${i}, row) : ${plain}; ${check}`;
      return `const c${i} = ${value} < Infinity ? ${plain} : ${value} === Infinity ? cell(${i}, row) : null; ${check}`;
    });
    const notes = noted.map(({ values }, at) => `rowNumbers[${at}] = Math.max(0, extras[${values} + row]);`);
    if (!hasGaps) lines = withRowTest(lines, this, scope, (i) => this.plans[i].mayFail === true);
    return `${[...lines, ...notes].join('\n')} emit(${this.rowCode((i) => `c${i}`)});`;
  }

  private compileLoop(): RowMaker['emitRows'] {
    const { code, memory, text, values, extras, rowFlags } = this.kernel;
    const { emit } = this;
    const { dictionary } = this.cache;
    const { fields, dialect } = this.layout;
    this.plans = this.planners.map((planner) => planner());
    // Key tables can use the dictionary's numbers for these columns, and need not hash their text.
    const noted = this.picked
      .filter(({ column, index }) => column.type === 'text' && this.plans[index].kind === 'word')
      .slice(0, MAX_NOTED_CELLS);
    dictionary.notedCells = noted.length;

    // To the loop, a bad cell is undefined.
    const parsed = (i: number, text: string) => unlessBad(this.valueAt(i, { text, isQuoted: true, isUtf8: true }));
    const cell = (i: number, row: number) =>
      unlessBad(
        this.valueAt(i, cellIn(text, code.cellStart(row, fields[i]), code.cellEnd(row, fields[i]), dialect.quote)),
      );
    const newWord = (i: number, row: number, id: number) => {
      const value = cell(i, row);
      // A value that was warned of is not kept, as the next split must warn of it too.
      return this.groupedColumns.has(i) ? value : dictionary.set(id, value);
    };
    const operands = {};
    const source = `
      const small = (x) => ((x | 0) === x ? x | 0 : x);
      function emitWithGaps(row) { ${this.rowBody(noted, true, 'return false', operands)} return true; }
      return function emitRows(from, to) {
        for (let row = from; row < to; row++) {
          if (flags[row] === 0) { ${this.rowBody(noted, false, 'return row', operands)} }
          else if (flags[row] === ${code.ODD.value} || !emitWithGaps(row)) return row;
        }
        return to;
      };`;
    const data = {
      memory,
      values,
      extras,
      flags: rowFlags,
      words: dictionary.values,
      rowNumbers: dictionary.rowNumbers,
    };
    const scope = {
      ...data,
      ...operands,
      filtered: this.filtered,
      cell,
      newWord,
      parsed,
      textAt,
      emit,
      DateTime,
      CalendarDate,
      Instant,
    };
    const emitRows = compile<RowMaker['emitRows']>(source, scope);
    return (from, to) => dictionary.whileCurrent(() => emitRows(from, to));
  }
}
