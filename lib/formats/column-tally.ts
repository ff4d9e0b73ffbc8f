import { Decimal } from '../values/decimal.ts';
import { CalendarDate, DateTime, Instant } from '../values/time.ts';
import type { Row } from './input-format.ts';
import type { OutputColumn } from './output-format.ts';

// The kinds of value that a column can hold, one bit each.
const TEXT = 1 << 0;
const BOOLEAN = 1 << 1;
const INTEGER = 1 << 2;
const FLOAT = 1 << 3;
/** A bigint that a double holds exactly. */
const SAFE_BIGINT = 1 << 4;
const INT64 = 1 << 5;
const DECIMAL = 1 << 6;
const DATE = 1 << 7;
const DATE_TIME = 1 << 8;
const INSTANT = 1 << 9;
const BINARY = 1 << 10;
const OTHER = 1 << 11;

/** Each type with the kinds that it holds without loss. The first that fits is chosen. */
const TYPES = [
  ['text', TEXT],
  ['boolean', BOOLEAN],
  ['integer', INTEGER],
  ['bigint', INTEGER | SAFE_BIGINT | INT64],
  ['number', INTEGER | SAFE_BIGINT | FLOAT],
  ['decimal', INTEGER | SAFE_BIGINT | INT64 | DECIMAL],
  ['date', DATE],
  ['dateTime', DATE | DATE_TIME],
  ['instant', INSTANT],
  ['binary', BINARY],
] as const;

/** What has been seen in one column. Plain data. */
export interface TalliedColumn {
  name: string;
  kinds: number;
  /** The most digits that a Decimal or a bigint had before and after the point. */
  whole: number;
  fraction: number;
  nanoseconds: boolean;
}

function noteDigits(column: TalliedColumn, digits: string): void {
  const point = digits.indexOf('.');
  column.whole = Math.max(column.whole, (point < 0 ? digits.length : point) - (digits[0] === '-' ? 1 : 0));
  if (point >= 0) column.fraction = Math.max(column.fraction, digits.length - point - 1);
}

function kindOf(value: unknown, column: TalliedColumn): number {
  if (typeof value === 'string') return TEXT;
  if (typeof value === 'number') return Number.isSafeInteger(value) && !Object.is(value, -0) ? INTEGER : FLOAT;
  if (value === null || value === undefined) return 0;
  if (typeof value === 'boolean') return BOOLEAN;
  if (value instanceof DateTime) {
    if (value.nanosecond % 1000 !== 0) column.nanoseconds = true;
    return value instanceof CalendarDate ? DATE : value instanceof Instant ? INSTANT : DATE_TIME;
  }
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) {
    return Number.isSafeInteger(Number(value)) ? SAFE_BIGINT : INT64;
  }
  if (typeof value === 'bigint' || value instanceof Decimal) {
    noteDigits(column, value.toString());
    return DECIMAL;
  }
  if (value instanceof Date && !Number.isNaN(value.getTime())) return INSTANT;
  return value instanceof Uint8Array ? BINARY : OTHER;
}

function columnIn(columns: Map<string, TalliedColumn>, name: string): TalliedColumn {
  const column = columns.get(name) ?? { name, kinds: 0, whole: 0, fraction: 0, nanoseconds: false };
  columns.set(name, column);
  return column;
}

/** Learns the columns of a result from its rows, which may differ in their keys. */
export class ColumnTally {
  private readonly byName = new Map<string, TalliedColumn>();
  /** The columns of the last row. The next one nearly always has the same. */
  private readonly expected: TalliedColumn[] = [];

  add(row: Row): void {
    let position = 0;
    for (const name in row) {
      if (this.expected[position]?.name !== name) this.expected[position] = columnIn(this.byName, name);
      const column = this.expected[position++];
      column.kinds |= kindOf(row[name], column);
    }
  }

  columns(): TalliedColumn[] {
    return [...this.byName.values()];
  }
}

function outputColumn({ name, kinds, whole, fraction, nanoseconds }: TalliedColumn): OutputColumn {
  const type = TYPES.find(([, held]) => (kinds & ~held) === 0)?.[0] ?? 'json';
  if (type === 'decimal') return { name, type, digits: [Math.max(whole, kinds === DECIMAL ? 0 : 19), fraction] };
  return nanoseconds && type !== 'json' ? { name, type, nanoseconds } : { name, type };
}

/** The columns in the order first seen, each with a type that holds all of its values. */
export function mergeTallies(tallies: TalliedColumn[][]): OutputColumn[] {
  const merged = new Map<string, TalliedColumn>();
  for (const { name, kinds, whole, fraction, nanoseconds } of tallies.flat()) {
    const column = columnIn(merged, name);
    column.kinds |= kinds;
    column.whole = Math.max(column.whole, whole);
    column.fraction = Math.max(column.fraction, fraction);
    column.nanoseconds ||= nanoseconds;
  }
  return [...merged.values()].map(outputColumn);
}
