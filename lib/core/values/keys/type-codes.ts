// Keys of different types may be equal: 1, 1n and the Decimal 1.0, or a date and its midnight. Tables and run files hold
// a key in its canonical type: a number, a CalendarDate for a midnight, and a DateTime for any other time.
// A key's type codes, one for each number and time in it, say how to turn that back into the key that was given.
// Of equal keys a reducer gets the one with the greatest codes, so the order in which they came does not matter.
import { Decimal } from '../types/decimal.ts';
import { digitsFromUnits, digitsOf, doubleOrDigits, type Numeric, placesIn, unitsOf } from '../types/digits.ts';
import { CalendarDate, DateTime, Instant } from '../types/time.ts';
import { compareKeys, isTime, isTuple, type Key, nanosecondOf, secondsOf } from './keys.ts';

export type TypeCodes = readonly number[];

const CANONICAL = 0;
const BIGINT = 1;
/** Plus its number of places. */
const DECIMAL = 2;

const CALENDAR_DATE = 1;
const DATE_TIME = 2;
const INSTANT = 3;
const DATE = 4;

const isMidnight = (seconds: number, nanosecond: number): boolean => nanosecond === 0 && seconds % 86_400 === 0;

export const canonicalTime = (seconds: number, nanosecond: number): DateTime =>
  isMidnight(seconds, nanosecond) ? new CalendarDate(seconds, 0) : new DateTime(seconds, nanosecond);

function codeOfTime(time: DateTime | Date): number {
  if (time instanceof Date) return DATE;
  if (time instanceof Instant) return INSTANT;
  const isDate = time instanceof CalendarDate;
  if (isDate === isMidnight(time.epochSeconds, time.nanosecond)) return CANONICAL;
  return isDate ? CALENDAR_DATE : DATE_TIME;
}

export const isCanonicalTime = (time: DateTime | Date): boolean => codeOfTime(time) === CANONICAL;

function isCanonical(key: Key): boolean {
  if (typeof key !== 'object' || key === null) return typeof key !== 'bigint';
  return isTuple(key) ? key.every(isCanonical) : isTime(key) && isCanonicalTime(key);
}

function addTypeCodes(key: Key, typeCodes: number[]): number[] {
  if (typeof key === 'number') typeCodes.push(CANONICAL);
  else if (typeof key === 'bigint') typeCodes.push(BIGINT);
  else if (isTuple(key)) for (const part of key) addTypeCodes(part, typeCodes);
  else if (key instanceof Decimal) typeCodes.push(DECIMAL + placesIn(key.digits));
  else if (isTime(key)) typeCodes.push(codeOfTime(key));
  return typeCodes;
}

/** Undefined if the key is canonical. */
export const typeCodesOf = (key: Key): TypeCodes | undefined => (isCanonical(key) ? undefined : addTypeCodes(key, []));

/** Whether a reducer gets a key with the codes `a` rather than an equal one with the codes `b`. */
export const outranks = (a: TypeCodes | undefined, b: TypeCodes | undefined): boolean =>
  compareKeys(a ?? null, b ?? null) > 0;

function numberWithCode(value: Numeric, code: number): Key {
  if (code === CANONICAL)
    return typeof value === 'number' || typeof doubleOrDigits(value) === 'string' ? value : Number(value);
  if (code === BIGINT) return BigInt(typeof value === 'object' ? digitsOf(value) : value);
  const places = code - DECIMAL;
  return new Decimal(digitsFromUnits(unitsOf(digitsOf(value), places), places));
}

function timeWithCode(time: DateTime | Date, code: number): Key {
  const seconds = secondsOf(time);
  const nanosecond = nanosecondOf(time);
  if (code === CANONICAL) return canonicalTime(seconds, nanosecond);
  if (code === DATE) return new Date(1000 * seconds + nanosecond / 1e6);
  if (code === INSTANT) return new Instant(seconds, nanosecond);
  return code === DATE_TIME ? new DateTime(seconds, nanosecond) : new CalendarDate(seconds, nanosecond);
}

/** Converts a key to the types of an equal one, whose codes `typeCodesOf` gave. */
export function withTypeCodes(key: Key, typeCodes: TypeCodes | undefined): Key {
  if (typeCodes === undefined && isCanonical(key)) return key;
  let next = 0;
  const convert = (part: Key): Key => {
    if (isTuple(part)) return part.map(convert);
    if (typeof part === 'string' || typeof part === 'boolean' || part === null) return part;
    const code = typeCodes ? typeCodes[next++] : CANONICAL;
    return isTime(part) ? timeWithCode(part, code) : numberWithCode(part, code);
  };
  return convert(key);
}
