// Equal keys may differ in form: 1, 1n and the Decimal 1.0, or a date and its midnight. A key's forms are a code for
// each number and time in it. The plain form, 0, is a number, a CalendarDate at midnight, and otherwise a DateTime.
// Of equal keys a reducer gets the one with the greatest codes, so the order in which they came does not matter.
import { Decimal } from '../types/decimal.ts';
import { digitsFromUnits, digitsOf, doubleOrDigits, type Numeric, placesIn, unitsOf } from '../types/digits.ts';
import { CalendarDate, DateTime, Instant } from '../types/time.ts';
import { compareKeys, isTime, isTuple, type Key, nanosecondOf, secondsOf } from './keys.ts';

export type Forms = readonly number[];

const PLAIN = 0;
const BIGINT = 1;
/** Plus its number of places. */
const DECIMAL = 2;

const CALENDAR_DATE = 1;
const DATE_TIME = 2;
const INSTANT = 3;
const DATE = 4;

const isMidnight = (seconds: number, nanosecond: number): boolean => nanosecond === 0 && seconds % 86_400 === 0;

export const plainTime = (seconds: number, nanosecond: number): DateTime =>
  isMidnight(seconds, nanosecond) ? new CalendarDate(seconds, 0) : new DateTime(seconds, nanosecond);

function formOfTime(time: DateTime | Date): number {
  if (time instanceof Date) return DATE;
  if (time instanceof Instant) return INSTANT;
  const isDate = time instanceof CalendarDate;
  if (isDate === isMidnight(time.epochSeconds, time.nanosecond)) return PLAIN;
  return isDate ? CALENDAR_DATE : DATE_TIME;
}

export const isPlainTime = (time: DateTime | Date): boolean => formOfTime(time) === PLAIN;

function isPlain(key: Key): boolean {
  if (typeof key !== 'object' || key === null) return typeof key !== 'bigint';
  return isTuple(key) ? key.every(isPlain) : isTime(key) && isPlainTime(key);
}

function addForms(key: Key, forms: number[]): number[] {
  if (typeof key === 'number') forms.push(PLAIN);
  else if (typeof key === 'bigint') forms.push(BIGINT);
  else if (isTuple(key)) for (const part of key) addForms(part, forms);
  else if (key instanceof Decimal) forms.push(DECIMAL + placesIn(key.digits));
  else if (isTime(key)) forms.push(formOfTime(key));
  return forms;
}

/** Undefined if all are plain. */
export const formsOf = (key: Key): Forms | undefined => (isPlain(key) ? undefined : addForms(key, []));

/** Whether a key of forms `a` is given to the reducer rather than an equal one of forms `b`. */
export const outranks = (a: Forms | undefined, b: Forms | undefined): boolean => compareKeys(a ?? null, b ?? null) > 0;

function numberInForm(value: Numeric, form: number): Key {
  if (form === PLAIN)
    return typeof value === 'number' || typeof doubleOrDigits(value) === 'string' ? value : Number(value);
  if (form === BIGINT) return BigInt(typeof value === 'object' ? digitsOf(value) : value);
  const places = form - DECIMAL;
  return new Decimal(digitsFromUnits(unitsOf(digitsOf(value), places), places));
}

function timeInForm(time: DateTime | Date, form: number): Key {
  const seconds = secondsOf(time);
  const nanosecond = nanosecondOf(time);
  if (form === PLAIN) return plainTime(seconds, nanosecond);
  if (form === DATE) return new Date(1000 * seconds + nanosecond / 1e6);
  if (form === INSTANT) return new Instant(seconds, nanosecond);
  return form === DATE_TIME ? new DateTime(seconds, nanosecond) : new CalendarDate(seconds, nanosecond);
}

/** The key in the forms of an equal one, as `formsOf` gave them. */
export function inForms(key: Key, forms: Forms | undefined): Key {
  if (forms === undefined && isPlain(key)) return key;
  let next = 0;
  const convert = (part: Key): Key => {
    if (isTuple(part)) return part.map(convert);
    if (typeof part === 'string' || typeof part === 'boolean' || part === null) return part;
    const form = forms ? forms[next++] : PLAIN;
    return isTime(part) ? timeInForm(part, form) : numberInForm(part, form);
  };
  return convert(key);
}
