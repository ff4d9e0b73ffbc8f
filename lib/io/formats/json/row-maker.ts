import { isUtf8 } from 'node:buffer';
import type { ColumnType } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import type { Row } from '../../../core/values/row.ts';
import { textAt } from '../../../core/values/text.ts';
import { CalendarDate, DateTime, daysInMonth, daysSinceEpoch, Instant } from '../../../core/values/types/time.ts';
import { BadCell, type CellOptions } from '../input/cells/parse.ts';
import { LIMITS, type Picked, RowLoop } from '../input/row-loop.ts';
import type { TextWindow } from '../input/text/window.ts';
import {
  ABSENT,
  NOT_PLAIN_NAME,
  NULL_CELL,
  PLAIN_STRING,
  SHORT_NUMBER,
  UNPICKED,
  WANTS_ENTRIES,
  WANTS_FRACTIONS,
  WANTS_INTEGERS,
} from './kernel/codes.ts';
import type { Kernel } from './kernel.ts';
import type { Match } from './names.ts';
import { cellFromText, cellValue, isInfinite, isKeptAsItIs } from './records.ts';

/** With more, the generated loop is too long for V8 to optimise. */
export const MOST_PICKED = 256;

/** Their values can be changed, so no two rows may share one. */
const UNSHARED: ColumnType[] = ['geometry', 'binary'];
const TIMES: ColumnType[] = ['date', 'dateTime', 'instant'];
/** A column is no longer cached once this share of its cells have been new. */
const MOSTLY_NEW = 0.8;

/** The largest number that the column takes as it is written, or -1. */
const limitOf = (column: NamedColumn): number =>
  isKeptAsItIs(column) ? 1e15 : column.nulls ? -1 : (LIMITS[column.type] ?? -1);

function planOf(column: NamedColumn): number {
  const isNumeric = column.type in LIMITS && !column.nulls;
  const entries = isNumeric || UNSHARED.includes(column.type) ? 0 : WANTS_ENTRIES;
  return entries | (limitOf(column) < 0 ? 0 : WANTS_INTEGERS) | (column.type === 'integer' ? 0 : WANTS_FRACTIONS);
}

const [DASH, COLON, POINT, SPACE, T, Z] = Buffer.from('-:. TZ');

/** NaN unless they are all digits. */
function digitsIn(bytes: Buffer, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = bytes[at] - 0x30;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}

const NANOSECONDS = [0, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1];

/** What `parseCell` makes of `2022-03-17T12:27:47`, with any fraction or Z. Undefined for other text or another type. */
function isoTimeIn(type: ColumnType, bytes: Buffer, start: number, end: number): DateTime | undefined {
  const isUtc = bytes[end - 1] === Z;
  const decimals = end - (isUtc ? 1 : 0) - (start + 20);
  const hasMarks =
    (decimals === -1 || (decimals > 0 && decimals <= 9 && bytes[start + 19] === POINT)) &&
    bytes[start + 4] === DASH &&
    bytes[start + 7] === DASH &&
    (bytes[start + 10] === T || bytes[start + 10] === SPACE) &&
    bytes[start + 13] === COLON &&
    bytes[start + 16] === COLON;
  if (!hasMarks) return undefined;
  const year = digitsIn(bytes, start, 4);
  const month = digitsIn(bytes, start + 5, 2);
  const day = digitsIn(bytes, start + 8, 2);
  const hour = digitsIn(bytes, start + 11, 2);
  const minute = digitsIn(bytes, start + 14, 2);
  const second = digitsIn(bytes, start + 17, 2);
  const nanosecond = decimals > 0 ? digitsIn(bytes, start + 20, decimals) * NANOSECONDS[decimals] : 0;
  const dateExists = year >= 1000 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
  if (!(dateExists && hour < 24 && minute < 60 && second < 60 && nanosecond >= 0)) return undefined;
  const days = daysSinceEpoch(year, month, day);
  if (type === 'date') return CalendarDate.fromEpochDays(days);
  const seconds = days * 86_400 + hour * 3600 + minute * 60 + second;
  if (type === 'dateTime') return new DateTime(seconds, nanosecond | 0);
  return type === 'instant' && isUtc ? new Instant(seconds, nanosecond | 0) : undefined;
}

/**
 * Makes rows of the records that the kernel finds plain, several times as fast as JSON.parse. They are the rows that
 * `recordReader` would make. A kernel serves only the latest maker that was made for it.
 */
export class RowMaker extends RowLoop {
  readonly kernel: Kernel;
  private readonly options: CellOptions;
  private readonly maxRows: number;
  /** Few after a record that was not plain, so that little is scanned twice where there are many such. */
  private batchRows = 1;
  /** Since the entries were last cleared. */
  private readonly newEntries: number[];
  private rows = 0;
  /** Emits rows of a batch, and returns the first that has a bad cell, or else `to`. */
  private readonly emitRows: (from: number, to: number) => number;

  constructor(
    kernel: Kernel,
    table: Picked,
    /** Undefined for a name whose records are all to be left to `recordReader`. */
    matchesOf: (name: string) => Match[] | undefined,
    options: CellOptions,
    emit: (row: Row) => void,
  ) {
    super(table, emit);
    const { columns } = table;
    this.kernel = kernel;
    this.options = options;
    this.maxRows = Math.min(kernel.code.MAX_ROWS.value, Math.floor(kernel.tags.length / columns.length));
    this.newEntries = columns.map(() => 0);
    this.emitRows = this.compileLoop();
    kernel.plans.set(columns.map(planOf));
    kernel.numberLimits.set(columns.map(limitOf));
    kernel.code.clearEntries();
    kernel.caller.roleOfName = (start, end) => {
      const name = JSON.parse(textAt(kernel.text, start, end - start));
      const matches = matchesOf(name);
      if (!matches || matches.length > 1 || matches[0]?.usualName !== undefined) return NOT_PLAIN_NAME;
      return matches[0]?.column ?? UNPICKED;
    };
  }

  /**
   * Emits the records at the window's start, and moves past them, up to `end` or one that is unfinished, bad or unusual.
   * `newline` is zero for the elements of an array.
   */
  takePlainRecords(window: TextWindow, end: number, newline: number): void {
    const { code, text, rowStarts } = this.kernel;
    const stop = Math.min(window.length, end - window.offset);
    text[window.length] = 0;
    for (let isPlain = true; isPlain; ) {
      if (code.hasNoRoom()) this.clearEntries();
      const found = code.scan(window.at, stop, newline, this.columns.length, this.batchRows);
      const emitted = found > 0 && isUtf8(text.subarray(window.at, rowStarts[found])) ? this.emitRows(0, found) : 0;
      window.at = rowStarts[emitted];
      this.rows += emitted;
      isPlain = emitted === this.batchRows;
      if (isPlain) this.batchRows = Math.min(this.maxRows, 2 * emitted);
      else if (emitted < found) this.batchRows = Math.max(1, emitted);
    }
  }

  private clearEntries(): void {
    for (const [i, count] of this.newEntries.entries())
      if (count > MOSTLY_NEW * this.rows) this.kernel.plans[i] &= ~WANTS_ENTRIES;
    this.kernel.code.clearEntries();
    this.dictionary.clear();
    this.newEntries.fill(0);
    this.rows = 0;
  }

  private newEntry(i: number, cell: number, number: number): unknown {
    const { text, starts, ends } = this.kernel;
    let isPlainString = text[starts[cell]] === 0x22;
    for (let at = starts[cell]; at < ends[cell] && isPlainString; at++) isPlainString = text[at] !== 0x5c;
    this.newEntries[i]++;
    return this.dictionary.set(number, this.valueIn(i, cell, isPlainString));
  }

  /** Undefined if the cell is bad, or may call for a warning. */
  private valueIn(i: number, cell: number, isPlainString: boolean): unknown {
    const { text, starts, ends } = this.kernel;
    const column = this.columns[i];
    const start = starts[cell];
    const end = ends[cell];
    if (isPlainString && TIMES.includes(column.type) && !column.nulls) {
      const time = isoTimeIn(column.type, text, start + 1, end - 1);
      if (time) return time;
    }
    try {
      if (isPlainString) return cellValue(column, textAt(text, start + 1, end - start - 2), this.options);
      const token = textAt(text, start, end - start);
      if (token.charCodeAt(0) === 0x22) return cellValue(column, JSON.parse(token), this.options);
      const number = column.type !== 'integer' && column.type in LIMITS && !column.nulls ? Number(token) : Number.NaN;
      if (Math.abs(number) < 1e15) return cellValue(column, number, this.options);
      const value = cellFromText(column, token, this.options);
      return isInfinite(value) ? undefined : value;
    } catch (error) {
      if (error instanceof BadCell) return undefined;
      throw error;
    }
  }

  private compileLoop(): RowMaker['emitRows'] {
    const cellCode = (column: NamedColumn, i: number) => `
      const tag${i} = tags[first + ${i}];
      let c${i} = null;
      if (tag${i} >= 0) {
        c${i} = tag${i} < entries.length ? entries[tag${i}] : undefined;
        if (c${i} === undefined) c${i} = newEntry(${i}, first + ${i}, tag${i});
      } else if (tag${i} === ${SHORT_NUMBER}) c${i} = ${column.type === 'number' ? '' : 'small'}(numbers[first + ${i}]${column.type === 'integer' ? ' + 0' : ''});
      else if (tag${i} !== ${ABSENT} && tag${i} !== ${NULL_CELL})
        c${i} = valueIn(${i}, first + ${i}, tag${i} === ${PLAIN_STRING});
      if (c${i} === undefined) return row;`;
    const source = `
      const small = (x) => (Object.is(x | 0, x) ? x | 0 : x);
      return function emitRows(from, to) {
        for (let row = from; row < to; row++) {
          const first = row * ${this.columns.length};
          ${this.rowCode(this.withTest(this.columns.map(cellCode)), (i) => `tag${i}`)}
        }
        return to;
      };`;
    const { tags, numbers } = this.kernel;
    return this.compile(source, {
      tags,
      numbers,
      newEntry: this.newEntry.bind(this),
      valueIn: this.valueIn.bind(this),
    });
  }
}
