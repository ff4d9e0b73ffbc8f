import { Decimal } from '../../core/values/types/decimal.ts';
import { DateTime } from '../../core/values/types/time.ts';
import { parsedOrUndefined } from '../../io/formats/json/parse-json.ts';
import type { Cell } from './compare.ts';

/** A job's value as SQLite holds it: booleans as 1 and 0, dates as ISO text, and anything nested as JSON text. */
export function toSqlite(value: unknown): Cell | Uint8Array {
  if (typeof value === 'number' || typeof value === 'string' || typeof value === 'bigint') return value;
  if (value === null || value === undefined) return null;
  if (typeof value === 'boolean' || value instanceof Decimal) return Number(value);
  if (value instanceof DateTime || value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return value;
  return JSON.stringify(value, (_key, part) => {
    if (part instanceof Map || part instanceof Set) return [...part];
    // JSON would make null of NaN and the infinities.
    return typeof part === 'bigint' || (typeof part === 'number' && !Number.isFinite(part)) ? String(part) : part;
  });
}

/** A value from the job or from SQLite, in the form in which the two are compared. */
export function toCell(value: unknown): Cell {
  const held = toSqlite(value);
  if (held instanceof Uint8Array) return `x'${Buffer.from(held).toString('hex')}'`;
  return typeof held === 'bigint' && Number.isSafeInteger(Number(held)) ? Number(held) : held;
}

/** One spelling for the JSON text of an array or an object. SQLite writes `[5.0]` where JavaScript writes `[5]`. */
export const usualJson = (cell: Cell): Cell =>
  typeof cell === 'string' && /^[[{]/.test(cell) ? toCell(parsedOrUndefined(cell) ?? cell) : cell;
