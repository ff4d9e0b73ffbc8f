import { isPlainObject } from '../../../core/values/plain-object.ts';
import type { Row } from '../../../core/values/row.ts';
import { Decimal } from '../../../core/values/types/decimal.ts';
import { exactDigits } from '../input/cells/numbers.ts';
import { MAX_NESTING } from '../input/limits.ts';
import { IS_TOO_DEEP, TOO_DEEP, valueEnd } from './tokens.ts';

/** Its message completes a sentence about the text. */
export class JsonError extends Error {}

/** Python writes these bare, though JSON has no such numbers. */
const NOT_FINITE = /NaN|-?Infinity/;
/** Those, and numbers with more digits than a double is sure to hold. */
const ODD_NUMBER = /NaN|-?Infinity|-?\d[\d.eE+-]{15,}/;
const LONG_MEMBER = /"\s*:\s*-?\d[\d.eE+-]{15}/;
/** A name such as "2021". A JavaScript object puts these first, whatever their order was. */
const NUMBER_AS_NAME = /([{,]\s*")(\d+"\s*:)/g;
/** Marks a number or a name that has been changed to get it past JSON.parse. */
const MARK = `\u0000${Math.random()}`;

/** Replaces the matches of `pattern` that lie outside strings. A pattern for a long string would overflow the stack. */
function replaceBare(text: string, pattern: RegExp, replacement: (match: string) => string): string {
  const next = new RegExp(`"|${pattern.source}`, 'g');
  let result = '';
  let copied = 0;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    let end = next.lastIndex;
    if (match[0] === '"') {
      while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
      next.lastIndex = end + 1;
    } else {
      result += text.slice(copied, match.index) + replacement(match[0]);
      copied = end;
    }
  }
  return result + text.slice(copied);
}

function isTooDeep(text: string): boolean {
  const bytes = Buffer.from(text.trimStart());
  return valueEnd(bytes, 0, bytes.length) === IS_TOO_DEEP;
}

function hasHugeNumber(value: unknown): boolean {
  if (typeof value !== 'object' || value === null)
    return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (hasHugeNumber(value.at(i))) return true;
    return false;
  }
  for (const name in value) if (hasHugeNumber(value[name as keyof object])) return true;
  return false;
}

function withExactNumbers(text: string, keepsDecimals: boolean): unknown {
  const marked = replaceBare(text, ODD_NUMBER, (token) => JSON.stringify(MARK + token));
  return JSON.parse(marked, function (this: unknown, _name, value) {
    if (typeof value !== 'string' || !value.startsWith(MARK)) return value;
    const digits = value.slice(MARK.length);
    const number = Number(digits);
    if (NOT_FINITE.test(digits)) return number;
    if (/^-?\d+$/.test(digits)) return Number.isSafeInteger(number) ? number : BigInt(digits);
    const exact = keepsDecimals && !Array.isArray(this) && exactDigits(digits);
    return exact &&
      Number(digits).toPrecision(17) !== digits &&
      exactDigits(String(number)) !== exact.replace(/\.?0+$/, '')
      ? new Decimal(exact)
      : number;
  });
}

function isValidButForNotFinite(text: string): boolean {
  try {
    JSON.parse(replaceBare(text, NOT_FINITE, () => 'null'));
    return true;
  } catch {
    return false;
  }
}

/**
 * Like JSON.parse, but an integer too large for a number is a bigint, and if asked, a fraction too long for one a
 * Decimal. A bare NaN or Infinity is that number.
 */
export function parseJson(text: string, { keepsDecimals = false, isNestingChecked = false } = {}): unknown {
  if (!isNestingChecked && text.length > MAX_NESTING && isTooDeep(text)) throw new JsonError(TOO_DEEP);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    if (NOT_FINITE.test(text) && isValidButForNotFinite(text)) return withExactNumbers(text, keepsDecimals);
    throw new JsonError(`is not valid JSON (${(error as Error).message.slice(0, 120)})`);
  }
  const mayHaveRounded = hasHugeNumber(value) || (keepsDecimals && LONG_MEMBER.test(text));
  return mayHaveRounded ? withExactNumbers(text, keepsDecimals) : value;
}

/** Undefined if the text is not JSON. */
export function parsedOrUndefined(text: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof JsonError) return undefined;
    throw error;
  }
}

function withMaps(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withMaps);
  if (!isPlainObject(value)) return value;
  const members = Object.entries(value).map(([name, each]) => [name.replace(MARK, ''), withMaps(each)] as const);
  return Object.keys(value).some((name) => name.startsWith(MARK)) ? new Map(members) : Object.fromEntries(members);
}

/** Whether `parseVerbatim` may find something in the text that `parseJson` loses. */
export const mayBeAltered = (text: string): boolean => LONG_MEMBER.test(text) || text.search(NUMBER_AS_NAME) >= 0;

/** A valid value, to be written again as it was. An object with names like numbers is a Map, which keeps their order. */
export function parseVerbatim(text: string): unknown {
  const marked = text.replace(NUMBER_AS_NAME, `$1${JSON.stringify(MARK).slice(1, -1)}$2`);
  // A long fraction is kept only in a member.
  const { value } = parseJson(`{"value":${marked}}`, { keepsDecimals: true, isNestingChecked: true }) as Row;
  return marked === text ? value : withMaps(value);
}
