import { isUtf8 } from 'node:buffer';
import { compile } from '../../../core/support/compile.ts';
import type { Row } from '../../../core/values/row.ts';
import { rowCode } from '../../../core/values/row-code.ts';
import { textAt } from '../../../core/values/text.ts';
import { CalendarDate, DateTime, Instant } from '../../../core/values/types/time.ts';
import { isReadAsThousands } from '../input/cells/numbers.ts';
import { BadCell } from '../input/cells/parse.ts';
import { type Picked, RowLoop } from '../input/row-loop.ts';
import { type Cell, cellIn, optionsOf, valueOfCell } from './cell.ts';
import { type ColumnPlan, planFor } from './column-plans.ts';
import { delimiterByte, NONE } from './dialect.ts';
import type { CsvLayout } from './head.ts';
import type { Kernel } from './kernel.ts';

/** Turns what the kernel has parsed into rows. A kernel serves only the latest maker that was made for it. */
export class RowMaker extends RowLoop {
  readonly kernel: Kernel;
  /** How many rows the kernel has room for at once. A column's values start at its index times this. */
  readonly maxRows: number;
  /** The columns in which a guessed decimal mark has made 1234 of 1.234 or 1,234. */
  readonly groupedColumns = new Set<number>();
  /** Emits rows from `from` up to `to`. Returns the first that is irregular or has a bad cell, or else `to`. */
  emitRows: (from: number, to: number) => number;
  /** Makes a row of the picked columns' values. */
  readonly rowOf: (values: unknown[]) => Row;
  private readonly layout: CsvLayout;
  private plans: ColumnPlan[];

  constructor(kernel: Kernel, table: Picked, layout: CsvLayout, emit: (row: Row) => void) {
    super(table, emit);
    const { columns } = table;
    const maxRows = Math.min(kernel.rowFlags.length, Math.floor(kernel.values.length / Math.max(1, columns.length)));
    const { fields, cells, dialect } = layout;
    this.kernel = kernel;
    this.layout = layout;
    this.maxRows = maxRows;
    this.plans = columns.map((column, index) => {
      const picked = { column, index, field: fields[index], values: index * maxRows };
      return planFor(kernel, this.dictionary, picked, optionsOf(column, cells));
    });
    this.rowOf = compile(`return (values) => (${rowCode(this.names, (i) => `values[${i}]`)});`);
    this.emitRows = this.compileLoop();
    kernel.code.clearEntries();
    kernel.code.setDialect(delimiterByte(dialect) ?? NONE, dialect.quote, dialect.escape, dialect.comment);
  }

  /** Has the kernel parse the picked cells of the rows that it has just scanned. */
  parseColumns(rows: number): void {
    const { code } = this.kernel;
    const isFull = code.hasNoRoom() !== 0;
    const before = this.plans;
    this.plans = before.map((plan) => plan.next?.(rows, isFull) ?? plan);
    if (isFull) {
      code.clearEntries();
      this.dictionary.clear();
    }
    if (this.plans.some((plan, i) => plan !== before[i])) this.emitRows = this.compileLoop();
    if (this.plans.some(({ kind }) => kind === 'text')) this.flagInvalidText(rows);
    code.forgetCopies();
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

  /**
   * Code that emits one row. A gap is a cell that is empty, or that the kernel left to JavaScript.
   * Rows without gaps get code of their own, in which numbers never have to be boxed.
   */
  private rowBody(hasGaps: boolean, giveUp: string): string {
    const { plans, maxRows } = this;
    const extraOf = (i: number) => `extras[${i * maxRows} + row]`;
    const cells = plans.map(({ kind, code, mayFail }, i) => {
      const value = `values[${i * maxRows} + row]`;
      const plain = code(value, extraOf(i));
      const check = `if (c${i} === undefined) ${giveUp};`;
      if (!hasGaps) return `const c${i} = ${plain}; ${mayFail ? check : ''}`;
      if (kind === 'entry') return `const c${i} = ${extraOf(i)} < 0 ? cell(${i}, row) : ${plain}; ${check}`;
      return `const c${i} = ${value} < Infinity ? ${plain} : ${value} === Infinity ? cell(${i}, row) : null; ${check}`;
    });
    const tested = hasGaps ? cells : this.withTest(cells, (i) => plans[i].mayFail);
    return this.rowCode(tested, (i) => plans[i].kind === 'entry' && extraOf(i));
  }

  private compileLoop(): RowMaker['emitRows'] {
    const { code, memory, text, values, extras, rowFlags: flags } = this.kernel;
    const { fields, dialect } = this.layout;
    // To the loop, a bad cell is undefined.
    const unlessBad = (value: unknown) => (value instanceof BadCell ? undefined : value);
    const parsed = (i: number, text: string) => unlessBad(this.valueAt(i, { text, isQuoted: true, isUtf8: true }));
    const cell = (i: number, row: number) =>
      unlessBad(
        this.valueAt(i, cellIn(text, code.cellStart(row, fields[i]), code.cellEnd(row, fields[i]), dialect.quote)),
      );
    const newEntry = (i: number, row: number, id: number) => {
      const value = cell(i, row);
      // A value that was warned of is not kept, as the next split must warn of it too.
      return this.groupedColumns.has(i) ? value : this.dictionary.set(id, value);
    };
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
    const times = { DateTime, CalendarDate, Instant };
    return this.compile(source, { memory, values, extras, flags, cell, newEntry, parsed, textAt, ...times });
  }
}
