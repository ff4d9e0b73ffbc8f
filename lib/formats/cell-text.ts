import { Decimal } from '../values/decimal.ts';
import { DateTime, Instant } from '../values/time.ts';
import type { Row } from './input-format.ts';

/** A row's own value for a column, so that a missing "constructor" is not found on its prototype. */
export function cellOf(row: Row, name: string): unknown {
  const value = row[name];
  return typeof value === 'function' || (name === '__proto__' && !Object.hasOwn(row, name)) ? undefined : value;
}

export const isNumeric = (value: unknown): value is number | bigint | Decimal =>
  typeof value === 'number' || typeof value === 'bigint' || value instanceof Decimal;

export function instantOf(date: Date): Instant {
  const seconds = Math.floor(date.getTime() / 1000);
  return new Instant(seconds, (date.getTime() - seconds * 1000) * 1e6);
}

const numberText = (value: number): string => (Object.is(value, -0) ? '-0' : `${value}`);

/** Printable ASCII stands for itself. Quotes, backslashes and all other bytes are written as `\xFF`. */
const binaryText = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    .toString('latin1')
    .replace(/[^ -~]|["'\\]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);

/** The text of an object that is one value. Undefined for one that holds others. */
function scalarText(value: object): string | undefined {
  if (value instanceof DateTime || value instanceof Decimal) return value.toString();
  if (value instanceof Date) return String(Number.isNaN(value.getTime()) ? value : instantOf(value));
  if (value instanceof Uint8Array) return binaryText(value);
  if (value instanceof ArrayBuffer) return binaryText(new Uint8Array(value));
  return value instanceof RegExp || value instanceof Error ? String(value) : undefined;
}

/** A value as text, with nothing rounded. Nested values are JSON. */
export function cellText(value: unknown): string | null {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return numberText(value);
  if (value === null || value === undefined) return null;
  return typeof value === 'object' ? (scalarText(value) ?? jsonText(value)) : String(value);
}

function membersText(names: Iterable<string>, valueFor: (name: string) => unknown): string {
  let text = '';
  for (const name of names) text += `${text && ','}${JSON.stringify(name)}:${jsonText(valueFor(name))}`;
  return `{${text}}`;
}

/**
 * A value as JSON. Unlike `JSON.stringify` it drops nothing: every digit of a bigint or Decimal is written, NaN and
 * the infinities become strings, a Set is an array, and a Map is an object or, if a key is no string, an array of pairs.
 */
export function jsonText(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number') return Number.isFinite(value) ? numberText(value) : `"${value}"`;
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'boolean' || isNumeric(value)) return value.toString();
  const scalar = typeof value === 'object' ? scalarText(value) : String(value);
  if (scalar !== undefined) return JSON.stringify(scalar);
  if (value instanceof Map && [...value.keys()].every((key) => typeof key === 'string'))
    return membersText(value.keys(), (name) => value.get(name));
  if (!(Symbol.iterator in (value as object))) return membersText(Object.keys(value), (name) => (value as Row)[name]);
  let text = '';
  for (const item of value as Iterable<unknown>) text += `${text && ','}${jsonText(item)}`;
  return `[${text}]`;
}
