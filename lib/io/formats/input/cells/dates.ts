import type { DateOrder } from '../../../../core/job/column.ts';
import { daysInMonth, daysSinceEpoch } from '../../../../core/values/types/time.ts';
import { BadCell } from './bad-cell.ts';

/** A date and time as written. */
export interface WrittenTime {
  /** Since 1970, ignoring any offset. */
  seconds: number;
  nanosecond: number;
  hasTime: boolean;
  /** Seconds ahead of UTC, if it says. */
  offset?: number;
}

// biome-ignore format: a list
const MONTHS = [
  'january', 'february', 'march', 'april', 'may', 'june', 'july', 'august', 'september', 'october', 'november', 'december',
];

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const YEAR_FIRST = /^(\d{4})([-/. ])(\d\d?|[a-z]{3,9})\2(\d\d?)(?!\d)/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?!\d)/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)(?!\d)/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d\d)(?!\d)/i;
const TIME =
  /^(?:T|,?\s+(?:at\s+)?)(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:[.,](\d{1,9})0*)?)?)?\s*(?:([ap])\.?m\.?)?\s*(Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?$/i;

const monthNumber = (text: string): number =>
  Number(text) || MONTHS.findIndex((name) => name.startsWith(text.toLowerCase()) && text.length > 2) + 1;

/** `03/01/2020` and its like. A date that reads only one way needs no order; one that reads two ways is never guessed. */
function monthAndDay(first: number, second: number, order: DateOrder | undefined): [number, number] | undefined {
  if (order) return order === 'mdy' ? [first, second] : [second, first];
  if (first === second || second > 12) return [first, second];
  return first > 12 ? [second, first] : undefined;
}

const SAY_ORDER =
  'could have its month or its day first. Say which with --date-order mdy or dmy, or with dateOrder on the column';
const SAY_CENTURY =
  'has a two-digit year, which could be in any century. Say which with --two-digit-year-start, as in 1950 for 1950 ' +
  'to 2049, or with twoDigitYearStart on the column';

function splitDate(text: string, whole: string, order: DateOrder | undefined, yearStart: number | undefined) {
  let found = YEAR_FIRST.exec(text);
  if (found) return { found, year: found[1], month: monthNumber(found[3]), day: Number(found[4]) };
  found = YEAR_LAST.exec(text);
  if (found) {
    // Nobody writes the month first with dots, so a column's order for slashes does not settle those.
    const applies = found[2] === '.' && order === 'mdy' ? undefined : order;
    const [month, day] = monthAndDay(Number(found[1]), Number(found[3]), applies) ?? [];
    if (month === undefined || day === undefined) {
      const needsCentury = found[4].length === 2 && yearStart === undefined;
      throw new BadCell(whole, needsCentury ? `${SAY_ORDER}. It also ${SAY_CENTURY}` : SAY_ORDER);
    }
    return { found, year: found[4], month, day, order: applies };
  }
  found = DAY_THEN_NAME.exec(text);
  if (found) return { found, year: found[3], month: monthNumber(found[2]), day: Number(found[1]) };
  found = NAME_THEN_DAY.exec(text);
  if (found) return { found, year: found[3], month: monthNumber(found[1]), day: Number(found[2]) };
  found = COMPACT.exec(text);
  return found && { found, year: found[1], month: Number(found[2]), day: Number(found[3]) };
}

/** The year that ends in these digits, among the hundred from `yearStart`. */
function fullYear(text: string, digits: string, yearStart: number | undefined): number {
  if (digits.length === 4) return Number(digits);
  if (yearStart !== undefined) return yearStart + ((Number(digits) + 100 - (yearStart % 100)) % 100);
  throw new BadCell(text, SAY_CENTURY);
}

/** A count since 1970 does not say its unit, so it is never read as a time. */
const adviceOnCount = (text: string): string =>
  /^-?\d{9,}(\.\d+)?$/.test(text)
    ? '. If it counts milliseconds since 1970, read it with column.number() and call Instant.fromEpochMilliseconds. For seconds, multiply by 1000 first'
    : '';

export function parseWritten(
  text: string,
  order: DateOrder | undefined,
  expected: string,
  yearStart?: number,
): WrittenTime {
  const bare = text.replace(WEEKDAY, '');
  const date = text.length < 100 && splitDate(bare, text, order, yearStart);
  const rest = date ? bare.slice(date.found[0].length) : '';
  const time = TIME.exec(rest);
  if (!date || (rest !== '' && !time)) throw new BadCell(text, `is not ${expected}${adviceOnCount(text)}`);
  const year = fullYear(text, date.year, yearStart);
  const { month, day } = date;
  if (month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) {
    const asRead = date.order ? ` when read ${date.order === 'mdy' ? 'month' : 'day'} first (see --date-order)` : '';
    throw new BadCell(text, `is an impossible date${asRead}`);
  }
  const midnight = daysSinceEpoch(year, month, day) * 86_400;
  if (!time) return { seconds: midnight, nanosecond: 0, hasTime: false };

  const [, hours, minutes, seconds = '0', fraction = '', amOrPm, utc, sign, offsetHours, offsetMinutes = '0'] = time;
  if (minutes === undefined && !amOrPm) throw new BadCell(text, `is not ${expected}`);
  const hour = Number(hours);
  const minute = Number(minutes ?? 0);
  const second = Number(seconds);
  if (
    (amOrPm ? hour > 12 : hour > 23) ||
    minute > 59 ||
    second > 59 ||
    Number(offsetHours) > 23 ||
    Number(offsetMinutes) > 59
  ) {
    throw new BadCell(text, 'has an impossible time');
  }
  const offset = (sign === '-' ? -1 : 1) * (Number(offsetHours) * 3600 + Number(offsetMinutes) * 60);
  return {
    seconds: midnight + (amOrPm ? (hour % 12) + (/p/i.test(amOrPm) ? 12 : 0) : hour) * 3600 + minute * 60 + second,
    nanosecond: Number(fraction.padEnd(9, '0')),
    hasTime: true,
    offset: sign ? offset : utc ? 0 : undefined,
  };
}

/** For a date with its year last: the only order that it can be read in, or `either`. */
export function orderShownBy(text: string): DateOrder | 'either' | undefined {
  const found = YEAR_LAST.exec(text);
  if (!found) return undefined;
  return Number(found[1]) > 12 ? 'dmy' : Number(found[3]) > 12 ? 'mdy' : 'either';
}
