import type { Column, ColumnType } from '../../../../core/job/column.ts';
import { Decimal } from '../../../../core/values/types/decimal.ts';
import { CalendarDate, DateTime, Instant } from '../../../../core/values/types/time.ts';
import { JsonError, parseJson } from '../../json/parse-json.ts';
import type { ReadOptions } from '../input-format.ts';
import { BadCell } from './bad-cell.ts';
import { parseWritten } from './dates.ts';
import { checkedGeometry, NOT_DEGREES } from './geometry.ts';
import { type DecimalMark, exactDigits, plainNumber } from './numbers.ts';

export { BadCell };

export interface CellOptions extends Pick<ReadOptions, 'decimal' | 'dateOrder' | 'twoDigitYearStart'> {
  /** Nothing shows the file's decimal mark, so 1.234 is a bad cell. Without this or `decimal`, the mark is a point. */
  isMarkUnknown?: boolean;
  /** The mark is a guess, and nothing shows that the file separates thousands. */
  isGroupingDoubted?: boolean;
}

/** The usual spellings of no value. They apply to every type but text, where `NA` may be Namibia. */
const NULLS = /^(|-+|[–—?.]|na|n\/a|#n\/a|n\.a\.|<na>|nan|nat|null|\(null\)|nil|none|\\n)$/i;
const PLAIN_DECIMAL = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const PLAIN_WHOLE = /^-?\d{1,400}$/;
const BOOLEANS = new Map(
  ['true', 'false', 't', 'f', 'yes', 'no', 'y', 'n', '1', '0'].map((word, i) => [word, i % 2 === 0]),
);

function parseNumber(text: string, mark: DecimalMark | undefined): number {
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  const value = Number(plainNumber(text, mark, 'a number'));
  if (!Number.isFinite(value)) throw new BadCell(text, 'is too large for a number');
  return value;
}

function parseWhole(text: string, mark: DecimalMark | undefined): bigint {
  const [whole, fraction = ''] = exactDigits(plainNumber(text, mark, 'an integer'))?.split('.') ?? [];
  if (whole === undefined || /[1-9]/.test(fraction)) throw new BadCell(text, 'is not an integer');
  return BigInt(whole);
}

function parseDegrees(text: string, mark: DecimalMark | undefined, type: string, limit: number): number {
  const value = parseNumber(text, mark);
  if (Math.abs(value) <= limit) return value;
  throw new BadCell(
    text,
    Math.abs(value) <= 360 ? `is not a ${type}, which is from -${limit} to ${limit} degrees` : NOT_DEGREES,
  );
}

function parseNested(text: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    throw error instanceof JsonError ? new BadCell(text, error.message) : error;
  }
}

type Parser = (text: string, mark: DecimalMark | undefined, order: Column['dateOrder'], yearStart?: number) => unknown;

const PARSERS: Record<Exclude<ColumnType, 'text'>, Parser> = {
  number: parseNumber,
  bigint: parseWhole,
  integer(text, mark) {
    const value = Number(/^-?\d{1,15}$/.test(text) ? text : parseWhole(text, mark));
    if (!Number.isSafeInteger(value))
      throw new BadCell(text, 'is too large for an integer column. Use column.bigint()');
    return value + 0;
  },
  decimal(text, mark) {
    const digits = exactDigits(plainNumber(text, mark, 'a decimal number'));
    if (digits === undefined) throw new BadCell(text, 'has too large an exponent');
    return new Decimal(digits);
  },
  boolean(text) {
    if (!BOOLEANS.has(text.toLowerCase())) throw new BadCell(text, 'is not true or false');
    return BOOLEANS.get(text.toLowerCase());
  },
  date: (text, _, order, yearStart) =>
    CalendarDate.fromEpochDays(Math.floor(parseWritten(text, order, 'a date', yearStart).seconds / 86_400)),
  dateTime(text, _, order, yearStart) {
    const { seconds, nanosecond } = parseWritten(text, order, 'a date and time', yearStart);
    return new DateTime(seconds, nanosecond);
  },
  instant(text, _, order, yearStart) {
    const { seconds, nanosecond, offset } = parseWritten(text, order, 'an instant', yearStart);
    if (offset === undefined)
      throw new BadCell(text, 'is not an instant, as it has no Z or offset. Use column.dateTime()');
    return new Instant(seconds - offset, nanosecond);
  },
  longitude: (text, mark) => parseDegrees(text, mark, 'longitude', 180),
  latitude: (text, mark) => parseDegrees(text, mark, 'latitude', 90),
  geometry: (text) => checkedGeometry(parseNested(text)),
  json: parseNested,
  // The reverse of `cellText`.
  binary(text) {
    const bytes = Buffer.from(text)
      .toString('latin1')
      .replace(/\\x([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    return new Uint8Array(Buffer.from(bytes, 'latin1'));
  },
};

/** A cell's value, or null. Throws a `BadCell` if the column cannot take it. */
export function parseCell(column: Column, text: string, options: CellOptions): unknown {
  const bare = column.type === 'text' ? text : text.trim();
  if (column.nulls?.some((each) => (typeof each === 'string' ? each === bare : bare.search(each) >= 0))) return null;
  if (column.type === 'text') return text === '' ? null : text;
  const mark = options.decimal ?? (options.isMarkUnknown ? undefined : '.');
  // No kernel makes decimals or bigints, so their usual spellings get a shortcut here.
  if (column.type === 'decimal' && mark === '.' && bare.length < 400 && PLAIN_DECIMAL.test(bare))
    return new Decimal(bare);
  if (column.type === 'bigint' && PLAIN_WHOLE.test(bare)) return BigInt(bare);
  if (NULLS.test(bare)) return null;
  const yearStart = options.twoDigitYearStart ?? column.twoDigitYearStart;
  return PARSERS[column.type](bare, mark, options.dateOrder ?? column.dateOrder, yearStart);
}
