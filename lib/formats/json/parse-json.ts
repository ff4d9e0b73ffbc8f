import { Decimal } from '../../values/types/decimal.ts';
import { exactDigits } from '../input/cells/numbers.ts';
import { MAX_NESTING } from '../input/limits.ts';

/** Its message completes a sentence about the text. */
export class JsonError extends Error {}

export const TOO_DEEP = `is nested over ${MAX_NESTING} deep`;

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;
/** Python writes these bare, though JSON has no such numbers. */
const NOT_FINITE = /NaN|-?Infinity/;
const NOT_FINITE_NUMBERS = new RegExp(`${STRING}?|${NOT_FINITE.source}`, 'g');
const ODD_NUMBERS = new RegExp(`${STRING}|${NOT_FINITE.source}|-?\\d[\\d.eE+-]{15,}`, 'g');
const LONG_MEMBER = /"\s*:\s*-?\d[\d.eE+-]{15}/;
/** Marks a number that has been put in quotes to get it past JSON.parse. JSON text may not hold a bare one. */
const MARK = `\u0000${Math.random()}`;

function checkNesting(text: string): void {
  let depth = 0;
  let isInString = false;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (character === '"') isInString = !isInString;
    else if (isInString) i += character === '\\' ? 1 : 0;
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > MAX_NESTING) throw new JsonError(TOO_DEEP);
  }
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
  const marked = text.replace(ODD_NUMBERS, (token) => (token.startsWith('"') ? token : JSON.stringify(MARK + token)));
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
    JSON.parse(text.replace(NOT_FINITE_NUMBERS, (token) => (token.startsWith('"') ? token : 'null')));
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
  if (!isNestingChecked && text.length > MAX_NESTING) checkNesting(text);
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
