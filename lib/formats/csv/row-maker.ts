import { isUtf8 } from 'node:buffer';
import type { NamedColumn } from '../../job/table.ts';
import { compile } from '../../support/compile.ts';
import { textAt } from '../../values/text.ts';
import { MAX_NOTED_CELLS } from '../../values/text-dictionary.ts';
import { CalendarDate, DateTime, Instant } from '../../values/types/time.ts';
import { kindOf } from '../input/cells/kinds.ts';
import { BadCell, parseCell } from '../input/cells/parse.ts';
import { rowCode } from '../input/row-code.ts';
import { NOT_UTF8 } from '../input/text/window.ts';
import type { Row } from '../row.ts';
import { type ColumnPlan, type Placed, plannerFor } from './column-plans.ts';
import type { CsvLayout } from './head.ts';
import type { Kernel } from './kernel.ts';
import { cellTextIn } from './record.ts';
import { WordCache } from './word-cache.ts';

/** Turns the kernel's values into rows, by a loop that is generated for one table and layout. */
export class RowMaker {
  readonly maxRows: number;
  /** Why the last row that could not be made could not. */
  problem?: { reason: string; column: number };
  /** Emits rows from `from` up to `to`, and returns the first that is odd or has a bad cell, or `to`. */
  emitRows: (from: number, to: number) => number;
  /** Makes a row of the picked columns' values. */
  readonly rowOf: (values: unknown[]) => Row;
  private readonly kernel: Kernel;
  private readonly placed: Placed[];
  private readonly layout: CsvLayout;
  private readonly emit: (row: Row) => void;
  private readonly cache: WordCache;
  private readonly planners: (() => ColumnPlan)[];
  private plans: ColumnPlan[] = [];
  /** The text columns whose numbers are offered to key tables. */
  private offered: Placed[] = [];

  constructor(kernel: Kernel, columns: readonly NamedColumn[], layout: CsvLayout, emit: (row: Row) => void) {
    this.kernel = kernel;
    this.layout = layout;
    this.emit = emit;
    this.maxRows = Math.min(kernel.rowFlags.length, Math.floor(kernel.values.length / Math.max(1, columns.length)));
    this.placed = columns.map((column, index) => ({
      column,
      index,
      field: layout.fields[index],
      values: index * this.maxRows,
    }));
    this.cache = new WordCache(kernel);
    this.planners = this.placed.map((placed) => plannerFor(kernel, this.cache, placed, layout.cells));
    this.rowOf = new Function('values', `return ${this.rowCode((i) => `values[${i}]`)};`) as typeof this.rowOf;
    this.emitRows = this.compile();
    const { delimiter, quote, escape: escapeMark, comment } = layout.dialect;
    kernel.code.setDialect(delimiter, quote, escapeMark, comment);
  }

  /** Has the kernel parse the picked cells of the rows that it has just scanned. */
  parseColumns(rows: number): void {
    if (this.cache.review(rows)) this.emitRows = this.compile();
    if (this.plans.some(({ kind }) => kind === 'text')) this.setAsideBadText(rows);
    this.kernel.code.forgetCopies();
    for (const plan of this.plans) plan.parse(rows);
  }

  /** The row in cells that the kernel has not seen, or undefined if one is bad. */
  rowFrom(cells: number[]): Row | undefined {
    const values = [];
    for (const { index, field } of this.placed) {
      values.push(this.valueIn(index, cells[2 * field], cells[2 * field + 1]));
      if (values[index] === undefined) return undefined;
    }
    return this.rowOf(values);
  }

  /** The loop decodes text unchecked, so a row that is not all UTF-8 is made odd, and read cell by cell. */
  private setAsideBadText(rows: number): void {
    const { code, text, rowStarts, rowFlags } = this.kernel;
    const areValid = (from: number, to: number) => isUtf8(text.subarray(rowStarts[from], rowStarts[to]));
    if (areValid(0, rows)) return;
    for (let row = 0; row < rows; row++) if (!areValid(row, row + 1)) rowFlags[row] = code.ODD.value;
  }

  /** Undefined if the cell is bad. */
  private valueIn(i: number, start: number, end: number): unknown {
    const text = cellTextIn(this.kernel.text, start, end, this.layout.dialect);
    if (text !== undefined) return text === null ? null : this.parsed(i, text);
    this.problem = { reason: new BadCell(this.kernel.text.toString('utf8', start, end), NOT_UTF8).message, column: i };
    return undefined;
  }

  /** Undefined if the cell is bad. */
  private parsed(i: number, text: string): unknown {
    const { column } = this.placed[i];
    if (column.givesKinds) return kindOf(text, this.layout.cells);
    try {
      return column.verbatim && column.type === 'text' ? text : parseCell(column, text, this.layout.cells);
    } catch (error) {
      if (!(error instanceof BadCell)) throw error;
      this.problem = { reason: error.message, column: i };
      return undefined;
    }
  }

  private rowCode(valueCode: (i: number) => string): string {
    return rowCode(
      this.placed.map(({ column }) => column.name),
      valueCode,
    );
  }

  /** Code that emits one row. Without gaps, as in the loop itself, numbers never have to be boxed. */
  private rowBody(hasGaps: boolean, giveUp: string): string {
    const lines = this.plans.map(({ kind, code, isSure }, i) => {
      const value = `values[${this.placed[i].values} + row]`;
      const extra = `extras[${this.placed[i].values} + row]`;
      const plain = code(value, extra);
      const check = `if (c${i} === undefined) ${giveUp};`;
      if (!hasGaps) return `const c${i} = ${plain}; ${isSure ? '' : check}`;
      if (kind === 'word') return `const c${i} = ${extra} < 0 ? cell(${i}, row) : ${plain}; ${check}`;
      return `const c${i} = ${value} < Infinity ? ${plain} : ${value} === Infinity ? cell(${i}, row) : null; ${check}`;
    });
    const offers = this.offered.map(({ values }, at) => `offered[${at}] = Math.max(0, extras[${values} + row]);`);
    return `${[...lines, ...offers].join('\n')} emit(${this.rowCode((i) => `c${i}`)});`;
  }

  private compile(): RowMaker['emitRows'] {
    const { code, memory, values, extras, rowFlags } = this.kernel;
    const { emit } = this;
    const { dictionary } = this.cache;
    const { fields } = this.layout;
    this.plans = this.planners.map((planner) => planner());
    this.offered = this.placed
      .filter(({ column, index }) => column.type === 'text' && this.plans[index].kind === 'word')
      .slice(0, MAX_NOTED_CELLS);
    dictionary.notedCells = this.offered.length;
    const parsed = (i: number, text: string) => this.parsed(i, text);
    const cell = (i: number, row: number) =>
      this.valueIn(i, code.cellStart(row, fields[i]), code.cellEnd(row, fields[i]));
    const newWord = (i: number, row: number, id: number) => dictionary.set(id, cell(i, row));
    const source = `
      const small = (x) => ((x | 0) === x ? x | 0 : x);
      function emitWithGaps(row) { ${this.rowBody(true, 'return false')} return true; }
      return function emitRows(from, to) {
        for (let row = from; row < to; row++) {
          if (flags[row] === 0) { ${this.rowBody(false, 'return row')} }
          else if (flags[row] === ${code.ODD.value} || !emitWithGaps(row)) return row;
        }
        return to;
      };`;
    const data = { memory, values, extras, flags: rowFlags, words: dictionary.values, offered: dictionary.rowNumbers };
    const scope = { ...data, cell, newWord, parsed, textAt, emit, DateTime, CalendarDate, Instant };
    const emitRows = compile<RowMaker['emitRows']>(source, scope);
    return (from, to) => dictionary.whileCurrent(() => emitRows(from, to));
  }
}
