// How the kernel and the generated loop share the work on each column.
import type { ColumnType } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import type { TextDictionary } from '../../../core/values/text-dictionary.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import { isComparable } from '../input/row-filter.ts';
import { LIMITS } from '../input/row-loop.ts';
import type { Kernel } from './kernel.ts';

export interface ColumnPlan {
  /** `value`: a number or a time. `entry`: a cell's number in the dictionary. `text`: where the cell's text is. */
  kind: 'value' | 'entry' | 'text';
  /** Has the kernel parse the column in the rows just scanned. */
  parse(rows: number): void;
  /** Code for the value, given code for the kernel's value and extra. */
  code(value: string, extra: string): string;
  /** That code gives undefined for a bad cell. */
  mayFail: boolean;
  /** The plan for the rows just scanned, where it may change. If the dictionary `isFull`, it is about to be emptied. */
  next?(rows: number, isFull: boolean): ColumnPlan;
}

/** A column that the table picks, and its positions. */
interface PickedColumn {
  column: NamedColumn;
  /** Among the picked columns. */
  index: number;
  /** In a row of the file. */
  field: number;
  /** Where its values start among the kernel's. */
  values: number;
}

/** In the order that the kernel numbers them. */
const TIME_CLASSES: Partial<Record<ColumnType, string>> = {
  date: 'CalendarDate',
  dateTime: 'DateTime',
  instant: 'Instant',
};
const DATE_ORDERS = [undefined, 'mdy', 'dmy'];

/** A column's first cells are on trial. If nearly all of so many differ, it has more values than the dictionary has room. */
const TRIAL_ENTRIES = 1 << 14;
const MOST_NEW_ON_TRIAL = 0.985;
/** When the dictionary is full, a column stays in it only if no more than this share of its cells were new. */
const MOST_NEW = 1 / 8;
/** With more entries than this, a column's are seldom in the processor's cache. */
const MANY_ENTRIES = 1 << 13;
const PROBED_ROWS = 16;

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

/** In a loop this short, the processor waits for many entries from memory at once, and not for each row's in turn. */
function fetchEntries(entries: unknown[], extras: Int32Array, from: number, to: number): number {
  let lengths = 0;
  for (let at = from; at < to; at++) {
    const entry = extras[at] >>> 0 < entries.length ? entries[extras[at]] : undefined;
    if (typeof entry === 'string') lengths ^= entry.length;
  }
  return lengths;
}

/** Decodes each distinct cell once, for as long as the column's cells repeat. */
function entryPlan(kernel: Kernel, dictionary: TextDictionary, picked: PickedColumn): ColumnPlan {
  const { code, extras } = kernel;
  const { index, field, values } = picked;
  const dropped = textPlan(kernel, picked);
  let isOnTrial = true;
  /** Since the dictionary was emptied. `fetched` is stored only so that V8 does not optimise the fetching away. */
  const seen = { cells: 0, misses: 0, fetched: 0 };
  const moveTo = (plan: ColumnPlan, isFull: boolean) => {
    if (isFull) Object.assign(seen, { cells: 0, misses: 0 });
    return plan;
  };
  /** A column that fails its trial comes back if its first cells start to repeat. */
  const resting: ColumnPlan = {
    ...dropped,
    next: (rows, isFull) =>
      moveTo(2 * code.countKnown(Math.min(rows, PROBED_ROWS), field, values) > PROBED_ROWS ? kept : resting, isFull),
  };
  const kept: ColumnPlan = {
    kind: 'entry',
    parse(rows) {
      const isLarge = seen.misses > MANY_ENTRIES;
      if (isLarge) code.fetchEntries(rows, field, values);
      seen.misses += code.parseEntries(rows, field, values);
      seen.cells += rows;
      dictionary.reserve(code.countEntries());
      if (isLarge) seen.fetched = fetchEntries(dictionary.values, extras, values, values + rows);
    },
    code: (_, id) => `entries[${id}] !== undefined ? entries[${id}] : newEntry(${index}, row, ${id})`,
    mayFail: true,
    next(_, isFull) {
      const { cells, misses } = seen;
      if (isFull && misses > cells * MOST_NEW) return dropped;
      const hasFailed = isOnTrial && misses >= TRIAL_ENTRIES && misses > cells * MOST_NEW_ON_TRIAL;
      isOnTrial &&= misses < TRIAL_ENTRIES;
      return moveTo(hasFailed ? resting : kept, isFull);
    },
  };
  return kept;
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

export function planFor(
  kernel: Kernel,
  dictionary: TextDictionary,
  picked: PickedColumn,
  cells: CellOptions,
): ColumnPlan {
  // No two rows may share a value that can be changed.
  const isShared = isComparable(picked.column) && !TIME_CLASSES[picked.column.type];
  return (
    valuePlan(kernel, picked, cells) ?? (isShared ? entryPlan(kernel, dictionary, picked) : textPlan(kernel, picked))
  );
}
