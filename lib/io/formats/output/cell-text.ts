import { isTypedArray } from 'node:util/types';
import { MillraceError } from '../../../core/support/errors.ts';
import { isPlainObject } from '../../../core/values/plain-object.ts';
import type { Row } from '../../../core/values/row.ts';
import { checkLength } from '../../../core/values/text.ts';
import { Decimal } from '../../../core/values/types/decimal.ts';
import { DateTime, Instant } from '../../../core/values/types/time.ts';

const MAX_DEPTH = 1100;

/** A row's own value for a column, so that a missing "constructor" is not found on its prototype. */
export function cellOf(row: Row, name: string): unknown {
  const value = row[name];
  return (typeof value === 'function' || name === '__proto__') && !Object.hasOwn(row, name) ? undefined : value;
}

export const isNumeric = (value: unknown): value is number | bigint | Decimal =>
  typeof value === 'number' || typeof value === 'bigint' || value instanceof Decimal;

export function instantOf(date: Date): Instant {
  const seconds = Math.floor(date.getTime() / 1000);
  return new Instant(seconds, (date.getTime() - seconds * 1000) * 1e6);
}

const numberText = (value: number): string => (Object.is(value, -0) ? '-0' : `${value}`);

const isEscaped = (byte: number): boolean =>
  byte < 0x20 || byte > 0x7e || byte === 0x22 || byte === 0x27 || byte === 0x5c;
const HEX = Buffer.from('0123456789ABCDEF');

/** Printable ASCII stands for itself. Quotes, backslashes and all other bytes are written as `\xFF`. */
function binaryText(bytes: Uint8Array): string {
  let { length } = checkLength(bytes);
  for (let i = 0; i < bytes.length; i++) if (isEscaped(bytes[i])) length += 3;
  checkLength({ length });
  // Filled with backslashes. `replace` would take many times the memory of the bytes.
  const text = Buffer.allocUnsafe(length).fill(0x5c);
  for (let i = 0, at = 0; i < bytes.length; i++, at++) {
    if (!isEscaped(bytes[i])) text[at] = bytes[i];
    else {
      text[++at] = 0x78;
      text[++at] = HEX[bytes[i] >> 4];
      text[++at] = HEX[bytes[i] & 15];
    }
  }
  return text.toString('latin1');
}

/** The text of an object that is one value. Undefined for one that holds others. */
function scalarText(value: object): string | undefined {
  if (value instanceof DateTime || value instanceof Decimal) return value.toString();
  if (value instanceof Date) return String(Number.isNaN(value.getTime()) ? value : instantOf(value));
  if (value instanceof Uint8Array) return binaryText(value);
  return value instanceof ArrayBuffer ? binaryText(new Uint8Array(value)) : undefined;
}

/** A value as text, with nothing rounded. Nested values are JSON. */
export function cellText(value: unknown): string | null {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return numberText(value);
  if (value === null || value === undefined) return null;
  return (typeof value === 'object' ? scalarText(value) : undefined) ?? jsonText(value);
}

const refusal = (what: string) =>
  new MillraceError(
    `${what} cannot be written in a result. Use plain objects, arrays, primitives, dates, Maps, Sets or typed arrays.`,
  );

function membersText(names: Iterable<string>, valueFor: (name: string) => unknown, depth: number): string {
  let text = '';
  for (const name of names) text += `${text && ','}${JSON.stringify(name)}:${nestedText(valueFor(name), depth)}`;
  return `{${text}}`;
}

function containerText(value: object, depth: number): string {
  if (depth > MAX_DEPTH) throw refusal(`A value that contains itself, or is nested over ${MAX_DEPTH} deep,`);
  if (isPlainObject(value)) return membersText(Object.keys(value), (name) => value[name], depth);
  if (value instanceof Map && [...value.keys()].every((key) => typeof key === 'string'))
    return membersText(value.keys(), (name) => value.get(name), depth);
  const isList = Array.isArray(value) || value instanceof Map || value instanceof Set || isTypedArray(value);
  if (!isList) throw refusal(`An instance of ${value.constructor?.name}`);
  let text = '';
  for (const item of value) text += `${text && ','}${nestedText(item, depth)}`;
  return `[${text}]`;
}

function nestedText(value: unknown, depth: number): string {
  if (typeof value === 'string') return JSON.stringify(checkLength(value));
  if (typeof value === 'number') return Number.isFinite(value) ? numberText(value) : `"${value}"`;
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'boolean' || isNumeric(value)) return value.toString();
  if (typeof value !== 'object') throw refusal(`A ${typeof value}`);
  const scalar = scalarText(value);
  return scalar === undefined ? containerText(value, depth + 1) : JSON.stringify(scalar);
}

/**
 * A value as JSON. Unlike `JSON.stringify` it drops nothing: every digit of a bigint or Decimal is written, NaN and
 * the infinities become strings, a Set is an array, and a Map is an object or, if a key is no string, an array of pairs.
 * What could not pass between tasks, such as a function or a promise, is refused.
 */
export const jsonText = (value: unknown): string => nestedText(value, 0);
