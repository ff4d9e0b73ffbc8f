import type { ColumnType } from '../../job/column.ts';
import type { NamedColumn } from '../../job/table.ts';
import { CalendarDate, DateTime } from '../../values/time.ts';
import { BadCell, parseCell } from '../cells/parse.ts';
import type { Row } from '../input-format.ts';
import { rowCode } from '../row-code.ts';
import { NOT_UTF8 } from '../text/window.ts';
import type { CsvLayout } from './head.ts';
import type { Kernel } from './kernel.ts';
import { cellTextIn } from './record.ts';

/** What the kernel makes of a column: a number, seconds, the id of a cached cell, or nothing. */
type Plan = { parse(rows: number): void; toValue?: string } | undefined;

const LIMITS: Partial<Record<ColumnType, number>> = { integer: 1e15, number: 1e15, longitude: 180, latitude: 90 };
/** Their values can be changed, so no two rows may share one. */
const UNSHARED: ColumnType[] = ['json', 'geometry', 'binary'];

/** V8 keeps one copy of each property name, and two such strings compare by address. */
const interned = (text: string): string => Object.keys({ __proto__: null, [text]: 0 })[0];

/** Turns the kernel's values into rows, by a loop that is generated for one table and layout. */
export class RowMaker {
  readonly maxRows: number;
  /** Why the last row that could not be made could not. */
  problem?: { reason: string; column: number };
  /** Emits rows from `from` up to `to`, and returns the first that is odd or has a bad cell, or `to`. */
  readonly emitRows: (from: number, to: number) => number;
  private readonly kernel: Kernel;
  private readonly columns: readonly NamedColumn[];
  private readonly layout: CsvLayout;
  private readonly plans: Plan[];
  private readonly words: unknown[] = new Array(1 << 14).fill(undefined);
  private readonly rowOf: (cells: unknown[]) => Row;

  constructor(kernel: Kernel, columns: readonly NamedColumn[], layout: CsvLayout, emit: (row: Row) => void) {
    this.kernel = kernel;
    this.columns = columns;
    this.layout = layout;
    this.maxRows = Math.min(kernel.rowFlags.length, Math.floor(kernel.values.length / Math.max(1, columns.length)));
    this.plans = columns.map((_, i) => this.planFor(i));
    this.rowOf = new Function(
      'cells',
      `return ${rowCode(
        columns.map(({ name }) => name),
        (i) => `cells[${i}]`,
      )};`,
    ) as typeof this.rowOf;
    this.emitRows = this.compile(emit);
    kernel.code.clearCache();
  }

  /** Has the kernel parse the picked cells of the rows that it has just scanned. */
  parseColumns(rows: number): void {
    if (this.kernel.code.isCacheFull()) {
      this.kernel.code.clearCache();
      this.words.fill(undefined);
    }
    for (const plan of this.plans) plan?.parse(rows);
  }

  /** The row in cells that the kernel has not seen, or undefined if one is bad. */
  rowFrom(cells: number[]): Row | undefined {
    const values = [];
    for (const [i, field] of this.layout.fields.entries()) {
      values.push(this.valueIn(i, cells[2 * field], cells[2 * field + 1]));
      if (values[i] === undefined) return undefined;
    }
    return this.rowOf(values);
  }

  private planFor(i: number): Plan {
    const { type, nulls, dateOrder } = this.columns[i];
    const [{ code }, { cells }, field, values] = [this.kernel, this.layout, this.layout.fields[i], i * this.maxRows];
    const limit = LIMITS[type];
    // A spelling of null such as -999 looks like a value to the kernel.
    const isPlain = !nulls?.some((each) => typeof each !== 'string' || /\d/.test(each));
    if (limit && isPlain) {
      const [mark, isInteger] = [(cells.decimal ?? '.').charCodeAt(0), type === 'integer'];
      const parse = (rows: number) =>
        code.parseNumbers(rows, field, values, mark, !cells.isMarkUnknown, isInteger, limit);
      return { parse, toValue: isInteger ? 'small($)' : '$' };
    }
    if ((type === 'dateTime' || type === 'date') && isPlain) {
      const monthAt = { mdy: 0, dmy: 3, unknown: -1 }[cells.dateOrder ?? dateOrder ?? 'unknown'];
      const toValue =
        type === 'date' ? 'new CalendarDate(small(Math.floor($ / 86400) * 86400), 0)' : 'new DateTime(small($), 0)';
      return { parse: (rows) => code.parseDateTimes(rows, field, values, monthAt), toValue };
    }
    return UNSHARED.includes(type) ? undefined : { parse: (rows) => code.parseWords(rows, field, values) };
  }

  /** Undefined if the cell is bad. */
  private valueIn(i: number, start: number, end: number): unknown {
    const column = this.columns[i];
    const text = cellTextIn(this.kernel.text, start, end);
    try {
      if (text === undefined) throw new BadCell(this.kernel.text.toString('utf8', start, end), NOT_UTF8);
      return text === null || (column.verbatim && column.type === 'text')
        ? text
        : parseCell(column, text, this.layout.cells);
    } catch (error) {
      if (!(error instanceof BadCell)) throw error;
      this.problem = { reason: error.message, column: i };
      return undefined;
    }
  }

  private compile(emit: (row: Row) => void): RowMaker['emitRows'] {
    const { code, values, rowFlags } = this.kernel;
    const { fields } = this.layout;
    const cell = (i: number, row: number) =>
      this.valueIn(i, code.cellStart(row, fields[i]), code.cellEnd(row, fields[i]));
    const newWord = (i: number, row: number, id: number) => {
      const value = cell(i, row);
      this.words[id] = typeof value === 'string' && id < 2048 ? interned(value) : value;
      return this.words[id];
    };

    // `hasGaps` is false in the loop itself, where numbers then never have to be boxed.
    const body = (hasGaps: boolean, giveUp: string) => {
      const lines = this.plans.map((plan, i) => {
        const x = `x${i}`;
        const load = `const ${x} = values[${i * this.maxRows} + row];`;
        const word = `words[${x} | 0] !== undefined ? words[${x} | 0] : newWord(${i}, row, ${x} | 0)`;
        const plain = plan?.toValue?.replace('$', x) ?? word;
        const value = !plan
          ? `cell(${i}, row)`
          : hasGaps
            ? `${x} === Infinity ? cell(${i}, row) : ${x} !== ${x} ? null : ${plain}`
            : plain;
        return `${load} const c${i} = ${value}; ${plan?.toValue && !hasGaps ? '' : `if (c${i} === undefined) ${giveUp};`}`;
      });
      return `${lines.join('\n')} emit(${rowCode(
        this.columns.map(({ name }) => name),
        (i) => `c${i}`,
      )});`;
    };
    const source = `
      const small = (x) => ((x | 0) === x ? x | 0 : x);
      function emitWithGaps(row) { ${body(true, 'return false')} return true; }
      return function emitRows(from, to) {
        for (let row = from; row < to; row++) {
          if (flags[row] === 0) { ${body(false, 'return row')} }
          else if (flags[row] === ${code.ODD.value} || !emitWithGaps(row)) return row;
        }
        return to;
      }; // ${performance.now()}`;
    const scope = { values, flags: rowFlags, words: this.words, cell, newWord, emit, DateTime, CalendarDate };
    return new Function('scope', `const { ${Object.keys(scope)} } = scope; ${source}`)(scope);
  }
}
