// How the kernel and the generated loop share the work on each column.
import type { ColumnType } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import type { Kernel } from './kernel.ts';
import { type CachedColumn, usesWords, type WordCache } from './word-cache.ts';

export interface ColumnPlan {
  /** `value`: a number or a time. `word`: a cell's number in the dictionary. `text`: where the cell's text is. */
  kind: 'value' | 'word' | 'text';
  /** Has the kernel parse the column in the rows just scanned. */
  parse(rows: number): void;
  /** Code for the value, given code for the kernel's value and extra. */
  code(value: string, extra: string): string;
  /** That code gives undefined for a bad cell. */
  mayFail: boolean;
}

/** A column that the table picks, and its positions. */
export interface PickedColumn {
  column: NamedColumn;
  /** Among the picked columns. */
  index: number;
  /** In a row of the file. */
  field: number;
  /** Where its values start among the kernel's. */
  values: number;
}

const LIMITS: Partial<Record<ColumnType, number>> = { integer: 1e15, number: 1e20, longitude: 180, latitude: 90 };
/** In the order that the kernel numbers them. */
const TIME_CLASSES: Partial<Record<ColumnType, string>> = {
  date: 'CalendarDate',
  dateTime: 'DateTime',
  instant: 'Instant',
};
const DATE_ORDERS = [undefined, 'mdy', 'dmy'];
/** Their values can be changed, so no two rows may share one. */
const UNSHARED: ColumnType[] = ['json', 'geometry', 'binary', 'date', 'dateTime', 'instant'];

/** Decodes every cell. */
function textPlan({ code }: Kernel, { column, index, field, values }: PickedColumn): ColumnPlan {
  const isPlainText = column.type === 'text' && (column.verbatim === true || !column.nulls);
  return {
    kind: 'text',
    parse: (rows) => code.parseTexts(rows, field, values, column.keepsSpaces === true),
    code(address, length) {
      const text = `textAt(memory, ${address} | 0, ${length})`;
      return isPlainText ? text : `parsed(${index}, ${text})`;
    },
    mayFail: !isPlainText,
  };
}

/** Decodes each distinct cell once. */
function wordPlan(cache: WordCache, cached: CachedColumn, index: number): ColumnPlan {
  return {
    kind: 'word',
    parse: (rows) => cache.parse(cached, rows),
    code: (_, id) => `words[${id}] !== undefined ? words[${id}] : newWord(${index}, row, ${id})`,
    mayFail: true,
  };
}

/** For the numbers and times that the kernel can make. */
function valuePlan(kernel: Kernel, picked: PickedColumn, cells: CellOptions): ColumnPlan | undefined {
  const { code } = kernel;
  const { column, field, values } = picked;
  const mark = (cells.decimal ?? '.').charCodeAt(0);
  if (column.givesKinds) {
    const parse = (rows: number) => code.parseKinds(rows, field, values, cells.decimal ? mark : 0);
    return { kind: 'value', parse, code: (value) => `${value} | 0`, mayFail: false };
  }
  const limit = LIMITS[column.type];
  const timeClass = TIME_CLASSES[column.type];
  // A spelling of null such as -999 looks like a value to the kernel.
  const isPlain = !column.nulls?.some((each) => typeof each !== 'string' || /\d/.test(each));
  if (limit && isPlain) {
    const isInteger = column.type === 'integer';
    return {
      kind: 'value',
      parse: (rows) => code.parseNumbers(rows, field, values, mark, !cells.isMarkUnknown, isInteger, limit),
      code: (value) => (isInteger ? `small(${value})` : value),
      mayFail: false,
    };
  }
  if (timeClass && isPlain) {
    const kind = Object.keys(TIME_CLASSES).indexOf(column.type);
    const order = DATE_ORDERS.indexOf(cells.dateOrder ?? column.dateOrder);
    return {
      kind: 'value',
      parse: (rows) => code.parseTimes(rows, field, values, kind, order),
      code: (seconds, nanosecond) => `new ${timeClass}(small(${seconds}), ${column.type === 'date' ? 0 : nanosecond})`,
      mayFail: false,
    };
  }
  return undefined;
}

/** Makes a function that gives the column's plan, which changes as it leaves the cache or comes back. */
export function plannerFor(
  kernel: Kernel,
  cache: WordCache,
  picked: PickedColumn,
  cells: CellOptions,
): () => ColumnPlan {
  const byValue = valuePlan(kernel, picked, cells);
  if (byValue) return () => byValue;
  const cached = UNSHARED.includes(picked.column.type) ? undefined : cache.add(picked.field, picked.values);
  return () => (cached && usesWords(cached) ? wordPlan(cache, cached, picked.index) : textPlan(kernel, picked));
}
