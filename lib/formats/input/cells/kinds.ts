// Finds, for a column of text, a type that loses nothing.
import type { Column } from '../../../job/column.ts';
import { BadCell } from './bad-cell.ts';
import { orderShownBy, parseWritten } from './dates.ts';
import { exactDigits } from './numbers.ts';
import type { CellOptions } from './parse.ts';

/** What one cell could be, as bits. A column's kinds are those of all its cells. The CSV kernel knows some too. */
export const KIND = {
  null: 0,
  text: 1,
  boolean: 2,
  integer: 4,
  bigint: 8,
  number: 16,
  decimal: 32,
  /** A time that microseconds are too coarse for. */
  fine: 64,
  date: 128,
  time: 256,
  mdy: 512,
  dmy: 1024,
  either: 2048,
};

/** No plus sign, padding or grouping: `007` and `+44` are codes. */
const NUMBER = { '.': /^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]\d+)?$/, ',': /^-?(0|[1-9]\d*)(,\d+)?([eE][-+]\d+)?$/ };

function kindOfNumber(plain: string): number {
  if (/^-?\d+$/.test(plain))
    return plain === '-0' ? KIND.number : Number.isSafeInteger(Number(plain)) ? KIND.integer : KIND.bigint;
  if (plain.length <= 16 && !/e/i.test(plain)) return KIND.number;
  const trimmed = (digits?: string) => (digits?.includes('.') ? digits.replace(/\.?0+$/, '') : digits);
  const digits = trimmed(exactDigits(plain));
  if (digits === undefined || !Number.isFinite(Number(plain))) return KIND.text;
  return digits === trimmed(exactDigits(String(Number(plain)))) ? KIND.number : KIND.decimal;
}

function kindOfDate(text: string, options: CellOptions): number {
  const order = orderShownBy(text);
  try {
    const { offset, hasTime } = parseWritten(text, options.dateOrder ?? (order === 'either' ? 'dmy' : order), '');
    // A wall-clock type would drop the offset, and an instant the clock.
    if (offset !== undefined) return KIND.text;
    const time = hasTime ? KIND.time | (/[.,]\d{7}/.test(text) ? KIND.fine : 0) : 0;
    return KIND.date | time | (order && !options.dateOrder ? KIND[order] : 0);
  } catch (error) {
    if (error instanceof BadCell) return KIND.text;
    throw error;
  }
}

export function kindOf(text: string, options: CellOptions): number {
  if (NUMBER[options.decimal ?? '.'].test(text)) return kindOfNumber(text.replace(',', '.'));
  if (/^(true|false)$/i.test(text)) return KIND.boolean;
  return /^(\d{4}-\d\d-\d\d|\d\d?\/\d\d?\/\d{4}|\d\d?\.\d\d?\.\d{4}|\d{4}\/\d\d?\/\d\d?)([T ]\d|$)/.test(text)
    ? kindOfDate(text, options)
    : KIND.text;
}

export function typeForKinds(kinds: number): Column {
  const has = (kind: number) => (kinds & kind) !== 0;
  const isOnly = (allowed: number) => kinds !== 0 && (kinds & ~allowed) === 0;
  if (isOnly(KIND.boolean)) return { type: 'boolean' };
  if (isOnly(KIND.integer)) return { type: 'integer' };
  if (isOnly(KIND.integer | KIND.bigint)) return { type: 'bigint' };
  if (isOnly(KIND.integer | KIND.number)) return { type: 'number' };
  if (isOnly(KIND.integer | KIND.bigint | KIND.number | KIND.decimal)) return { type: 'decimal' };
  // Dates such as 03/01/2020 are converted only if others in the column show which comes first.
  const isOrderOpen = has(KIND.mdy) === has(KIND.dmy) && has(KIND.mdy | KIND.either);
  if (!isOnly(KIND.date | KIND.time | KIND.fine | KIND.mdy | KIND.dmy | KIND.either) || isOrderOpen)
    return { type: 'text' };
  return {
    type: has(KIND.time) ? 'dateTime' : 'date',
    dateOrder: has(KIND.mdy) ? 'mdy' : has(KIND.dmy) ? 'dmy' : undefined,
  };
}
