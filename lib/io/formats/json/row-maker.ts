import { isUtf8 } from 'node:buffer';
import type { ColumnType } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import type { RowFilter } from '../../../core/job/where.ts';
import { compile } from '../../../core/support/compile.ts';
import type { Row } from '../../../core/values/row.ts';
import { rowCode } from '../../../core/values/row-code.ts';
import { textAt } from '../../../core/values/text.ts';
import { MAX_NOTED_CELLS, TextDictionary } from '../../../core/values/text-dictionary.ts';
import { BadCell, type CellOptions } from '../input/cells/parse.ts';
import { withRowTest } from '../input/row-filter.ts';
import type { TextWindow } from '../input/text/window.ts';
import { isoTimeIn } from './iso-time.ts';
import {
  ABSENT,
  NOT_PLAIN_NAME,
  NULL_CELL,
  PLAIN_STRING,
  SHORT_NUMBER,
  UNPICKED,
  WANTS_FRACTIONS,
  WANTS_INTEGERS,
  WANTS_WORDS,
} from './kernel/codes.ts';
import type { Kernel } from './kernel.ts';
import type { Match } from './names.ts';
import { cellFromText, cellValue, isInfinite, isKeptAsItIs } from './records.ts';

/** With more, the generated loop is too long for V8 to optimise. */
export const MOST_PICKED = 256;

const LIMITS: Partial<Record<ColumnType, number>> = { integer: 1e15, number: 1e15, longitude: 180, latitude: 90 };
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
  const words = isNumeric || UNSHARED.includes(column.type) ? 0 : WANTS_WORDS;
  return words | (limitOf(column) < 0 ? 0 : WANTS_INTEGERS) | (column.type === 'integer' ? 0 : WANTS_FRACTIONS);
}

/**
 * Makes rows of the records that the kernel finds plain, several times as fast as JSON.parse. They are the rows that
 * `recordReader` would make. The kernel numbers each short text that it meets, called a word, so that a value which
 * repeats is decoded once. A kernel serves one row maker at a time: the last that was made with it.
 */
export class RowMaker {
  /** Counts the rows that were not built, because the table's filter does not need them. */
  readonly filtered = { rows: 0 };
  private readonly kernel: Kernel;
  private readonly columns: readonly NamedColumn[];
  private readonly options: CellOptions;
  private readonly maxRows: number;
  /** Few after a record that was not plain, so that little is scanned twice where there are many such. */
  private batchRows = 1;
  private readonly dictionary = new TextDictionary();
  /** Since the words were last cleared. */
  private readonly newWords: number[];
  private rows = 0;
  private readonly offered: number[];
  /** Emits the first rows of a batch, and returns how many there were before one with a bad cell. */
  private readonly emitRows: (count: number) => number;

  constructor(
    kernel: Kernel,
    columns: readonly NamedColumn[],
    /** Undefined for a name whose records are all to be left to `recordReader`. */
    matchesOf: (name: string) => Match[] | undefined,
    options: CellOptions,
    emit: (row: Row) => void,
    filter?: RowFilter,
  ) {
    this.kernel = kernel;
    this.columns = columns;
    this.options = options;
    this.maxRows = Math.min(kernel.code.MAX_ROWS.value, Math.floor(kernel.tags.length / columns.length));
    this.newWords = columns.map(() => 0);
    this.offered = columns.flatMap(({ type }, i) => (type === 'text' ? i : [])).slice(0, MAX_NOTED_CELLS);
    this.dictionary.notedCells = this.offered.length;
    this.emitRows = this.compile(emit, filter);
    kernel.plans.set(columns.map(planOf));
    kernel.numberLimits.set(columns.map(limitOf));
    kernel.code.clearWords();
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
      if (code.hasNoRoom()) this.clearWords();
      const found = code.scan(window.at, stop, newline, this.columns.length, this.batchRows);
      const emitted = found > 0 && isUtf8(text.subarray(window.at, rowStarts[found])) ? this.emitBatch(found) : 0;
      window.at = rowStarts[emitted];
      this.rows += emitted;
      isPlain = emitted === this.batchRows;
      if (isPlain) this.batchRows = Math.min(this.maxRows, 2 * emitted);
      else if (emitted < found) this.batchRows = Math.max(1, emitted);
    }
  }

  private emitBatch(count: number): number {
    return this.dictionary.whileCurrent(() => this.emitRows(count));
  }

  private clearWords(): void {
    for (const [i, count] of this.newWords.entries())
      if (count > MOSTLY_NEW * this.rows) this.kernel.plans[i] &= ~WANTS_WORDS;
    this.kernel.code.clearWords();
    this.dictionary.clear();
    this.newWords.fill(0);
    this.rows = 0;
  }

  private newWord(i: number, cell: number, number: number): unknown {
    const { text, starts, ends } = this.kernel;
    let isPlainString = text[starts[cell]] === 0x22;
    for (let at = starts[cell]; at < ends[cell] && isPlainString; at++) isPlainString = text[at] !== 0x5c;
    this.newWords[i]++;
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

  private compile(emit: (row: Row) => void, filter?: RowFilter): RowMaker['emitRows'] {
    const cellCode = (column: NamedColumn, i: number) => `
      const tag${i} = tags[first + ${i}];
      let c${i} = null;
      if (tag${i} >= 0) {
        c${i} = tag${i} < words.length ? words[tag${i}] : undefined;
        if (c${i} === undefined) c${i} = newWord(${i}, first + ${i}, tag${i});
      } else if (tag${i} === ${SHORT_NUMBER}) c${i} = ${column.type === 'number' ? '' : 'small'}(numbers[first + ${i}]${column.type === 'integer' ? ' + 0' : ''});
      else if (tag${i} !== ${ABSENT} && tag${i} !== ${NULL_CELL})
        c${i} = valueIn(${i}, first + ${i}, tag${i} === ${PLAIN_STRING});
      if (c${i} === undefined) return row;`;
    const names = this.columns.map(({ name }) => name);
    const operands = {};
    const cells = withRowTest(this.columns.map(cellCode), { columns: this.columns, filter }, operands);
    const source = `
      const small = (x) => (Object.is(x | 0, x) ? x | 0 : x);
      return function emitRows(count) {
        for (let row = 0; row < count; row++) {
          const first = row * ${this.columns.length};
          ${cells.join('')}
          ${this.offered.map((i, place) => `offered[${place}] = Math.max(0, tag${i});`).join('')}
          emit(${rowCode(names, (i) => `c${i}`)});
        }
        return count;
      };`;
    const { tags, numbers } = this.kernel;
    const scope = {
      ...operands,
      filtered: this.filtered,
      tags,
      numbers,
      words: this.dictionary.values,
      offered: this.dictionary.rowNumbers,
      newWord: this.newWord.bind(this),
      valueIn: this.valueIn.bind(this),
      emit,
    };
    return compile(source, scope);
  }
}
