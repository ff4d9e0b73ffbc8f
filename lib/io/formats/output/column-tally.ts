// Finds each column's type from its values. Every task keeps a tally, and the coordinator merges them.

import type { Row } from '../../../core/values/row.ts';
import { checkLength } from '../../../core/values/text.ts';
import { Decimal } from '../../../core/values/types/decimal.ts';
import { CalendarDate, DateTime, Instant } from '../../../core/values/types/time.ts';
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
  /** The greatest place that it had among a row's names. */
  position: number;
  /** The most digits that a Decimal or a bigint had before and after the point. */
  whole: number;
  fraction: number;
  nanoseconds: boolean;
}

function decimalKind(digits: string, column: TalliedColumn): number {
  const point = digits.indexOf('.');
  column.whole = Math.max(column.whole, (point < 0 ? digits.length : point) - (digits[0] === '-' ? 1 : 0));
  column.fraction = Math.max(column.fraction, point < 0 ? 0 : digits.length - point - 1);
  return DECIMAL;
}

function timeKind(value: DateTime, column: TalliedColumn): number {
  if (value.nanosecond % 1000 !== 0) column.nanoseconds = true;
  return value instanceof CalendarDate ? DATE : value instanceof Instant ? INSTANT : DATE_TIME;
}

/** The kind of anything but a string or a number. */
function rarerKind(value: unknown, column: TalliedColumn): number {
  if (value === null || value === undefined) return 0;
  if (typeof value === 'boolean') return BOOLEAN;
  if (value instanceof DateTime) return timeKind(value, column);
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) {
    return Number.isSafeInteger(Number(value)) ? SAFE_BIGINT : INT64;
  }
  if (typeof value === 'bigint' || value instanceof Decimal) return decimalKind(value.toString(), column);
  if (value instanceof Date && !Number.isNaN(value.getTime())) return INSTANT;
  return value instanceof Uint8Array ? BINARY : OTHER;
}

const typeHolding = (kinds: number) => TYPES.find(([, held]) => (kinds & ~held) === 0)?.[0] ?? 'json';

function columnIn(columns: Map<string, TalliedColumn>, name: string): TalliedColumn {
  let column = columns.get(name);
  if (!column) {
    column = { name, kinds: 0, position: 0, whole: 0, fraction: 0, nanoseconds: false };
    columns.set(name, column);
  }
  return column;
}

/** Learns the columns of a result from its rows, which may differ in their keys. */
export class ColumnTally {
  private readonly byName = new Map<string, TalliedColumn>();
  /** The columns of the last row. The next one nearly always has the same. */
  private readonly expected: TalliedColumn[] = [];

  /** Says whether the row has a column that none before it had. */
  add(row: Row): boolean {
    const { expected } = this;
    let hasNew = false;
    let position = 0;
    for (const name in row) {
      if (position === expected.length || expected[position].name !== name)
        hasNew = this.expect(name, position) || hasNew;
      const column = expected[position++];
      const value = row[name];
      let kind = TEXT;
      if (typeof value === 'number') kind = Number.isSafeInteger(value) && !Object.is(value, -0) ? INTEGER : FLOAT;
      else if (typeof value === 'string') checkLength(value);
      else kind = rarerKind(value, column);
      column.kinds |= kind;
    }
    return hasNew;
  }

  private expect(name: string, position: number): boolean {
    const isNew = !this.byName.has(name);
    const column = columnIn(this.byName, name);
    column.position = Math.max(column.position, position);
    this.expected[position] = column;
    return isNew;
  }

  columns(): TalliedColumn[] {
    return [...this.byName.values()];
  }
}

function outputColumn({ name, kinds, whole, fraction, nanoseconds }: TalliedColumn): OutputColumn {
  const type = typeHolding(kinds);
  if (kinds === 0) return { name, type, isAllNull: true };
  if (type === 'decimal') return { name, type, digits: [Math.max(whole, kinds === DECIMAL ? 0 : 19), fraction] };
  if (type === 'json' && kinds !== OTHER) return { name, type, isMixed: true };
  return nanoseconds && type !== 'json' ? { name, type, nanoseconds } : { name, type };
}

/**
 * The columns, each with a type that holds all of its values. They are in the order first seen if the rows have a fixed
 * order, and otherwise in one that does not depend on which row came first.
 */
export function mergeTallies(tallies: TalliedColumn[][], { isOrderFixed = true } = {}): OutputColumn[] {
  const merged = new Map<string, TalliedColumn>();
  for (const { name, kinds, position, whole, fraction, nanoseconds } of tallies.flat()) {
    const column = columnIn(merged, name);
    column.kinds |= kinds;
    column.position = Math.max(column.position, position);
    column.whole = Math.max(column.whole, whole);
    column.fraction = Math.max(column.fraction, fraction);
    column.nanoseconds ||= nanoseconds;
  }
  const columns = [...merged.values()];
  if (!isOrderFixed) columns.sort((a, b) => a.position - b.position || (a.name < b.name ? -1 : 1));
  return columns.map(outputColumn);
}
