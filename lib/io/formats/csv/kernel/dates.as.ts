// Dates and times that are written in digits. It takes no text that cells/dates.ts would refuse.
import { byteAt, cellEnd, cellStart, MINUS, ODD, put, putExtra, quoteByte, ROW_FLAGS, SPACE, TEXT } from './memory.as';

// The kinds of column.
const DATE = 0;
const INSTANT = 2;
// The orders of month and day, besides 0 for neither.
const MONTH_FIRST = 1;
const DAY_FIRST = 2;

const PLUS: u8 = 43;
const POINT: u8 = 46;
const SLASH: u8 = 47;
const COLON: u8 = 58;
const LETTER_T: u8 = 84;
const LETTER_Z: u8 = 90;
// A space and letters, as they load.
const AM: u32 = 0x4d4120;
const PM: u32 = 0x4d5020;
const UTC: u32 = 0x43545520;
/** So low that no sum with it is a date or a time. */
const BAD = -1_000_000;

/** By month, in a year that is not a leap year. */
const DAYS_BEFORE = memory.data<u16>([0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]);

/** What the latest time had besides its seconds. */
let nanosecond = 0;
let zoneOffset = 0;

function isDigit(at: i32): bool {
  return u32(byteAt(at)) - 48 <= 9;
}

function twoDigits(at: i32): i32 {
  const tens = u32(byteAt(at)) - 48;
  const ones = u32(byteAt(at + 1)) - 48;
  return max(tens, ones) <= 9 ? i32(tens * 10 + ones) : BAD;
}

/** Of one digit or two. */
function digitsIn(at: i32, length: i32): i32 {
  return length === 2 ? inline.always(twoDigits(at)) : inline.always(isDigit(at)) ? i32(byteAt(at)) - 48 : BAD;
}

/** Seconds ahead of UTC for `Z`, ` UTC`, `+02`, `+0200` or `+02:00`. */
function offsetIn(at: i32, end: i32): i32 {
  const length = end - at;
  const sign = byteAt(at);
  if ((length === 1 && sign === LETTER_Z) || (length === 4 && load<u32>(at, TEXT) === UTC)) return 0;
  if (sign !== PLUS && sign !== MINUS) return BAD;
  const hasMinutes = length === 5 || (length === 6 && byteAt(at + 3) === COLON);
  const hours = twoDigits(at + 1);
  const minutes = length === 3 ? 0 : hasMinutes ? twoDigits(end - 2) : BAD;
  if (u32(hours) > 23 || u32(minutes) > 59) return BAD;
  return (sign === MINUS ? -60 : 60) * (hours * 60 + minutes);
}

/** Seconds into the day for ` 9:27`, with or without seconds, their fraction, ` AM` or ` PM`, and a zone. */
function timeIn(start: i32, end: i32): i32 {
  if (byteAt(start) !== SPACE && byteAt(start) !== LETTER_T) return BAD;
  let hour = inline.always(twoDigits(start + 1));
  let at = start + 3;
  if (hour === BAD) {
    hour = inline.always(digitsIn(start + 1, 1));
    at--;
  }
  const minute = byteAt(at) === COLON ? inline.always(twoDigits(at + 1)) : BAD;
  let second = 0;
  at += 3;
  if (at < end && byteAt(at) === COLON) {
    second = inline.always(twoDigits(at + 1));
    at += 3;
    if (at < end && byteAt(at) === POINT && inline.always(isDigit(at + 1))) {
      let fraction = 0;
      let digits = 0;
      for (at++; digits < 9 && inline.always(isDigit(at)); digits++) fraction = fraction * 10 + i32(byteAt(at++)) - 48;
      for (; digits < 9; digits++) fraction *= 10;
      nanosecond = fraction;
    }
  }
  if (u32(hour) > 23 || u32(minute) > 59 || u32(second) > 59) return BAD;
  const half = load<u32>(at, TEXT) & 0xffffff;
  if (at < end && hour <= 12 && (half === AM || half === PM)) {
    hour = (hour % 12) + (half === PM ? 12 : 0);
    at += 3;
  }
  if (at < end) zoneOffset = offsetIn(at, end);
  return at === end || (at < end && zoneOffset !== BAD) ? hour * 3600 + minute * 60 + second : BAD;
}

/** Since 1970. */
function daysTo(year: i32, month: i32, day: i32): i32 {
  if (year < 1 || u32(month - 1) > 11) return BAD;
  const leapDay = i32((year & (u32(year) % 25 === 0 ? 15 : 3)) === 0);
  const before = i32(load<u16>(month << 1, DAYS_BEFORE)) + (leapDay & i32(month > 2));
  const after = i32(load<u16>(month << 1, DAYS_BEFORE + 2)) + (leapDay & i32(month > 1));
  if (u32(day - 1) >= u32(after - before)) return BAD;
  const past = u32(year - 1);
  return i32(past * 365 + past / 4 - past / 100 + past / 400) + before + day - 719_163;
}

function fourDigits(at: i32): i32 {
  return inline.always(twoDigits(at)) * 100 + inline.always(twoDigits(at + 2));
}

/** For `3/1/2020`, and its like with dots, dashes or two digits. */
function daysToYearLast(start: i32, firstLength: i32, secondLength: i32, given: i32): i32 {
  const yearAt = start + firstLength + secondLength + 2;
  const mark = byteAt(start + firstLength);
  if (mark < MINUS || mark > SLASH || byteAt(yearAt - 1) !== mark) return BAD;
  const first = inline.always(digitsIn(start, firstLength));
  const second = inline.always(digitsIn(start + firstLength + 1, secondLength));
  let order = mark === POINT && given === MONTH_FIRST ? 0 : given;
  if (order === 0) order = first === second || second > 12 ? MONTH_FIRST : first > 12 ? DAY_FIRST : 0;
  if (order === 0) return BAD;
  const year = inline.always(fourDigits(yearAt));
  return inline.always(daysTo(year, order === MONTH_FIRST ? first : second, order === MONTH_FIRST ? second : first));
}

function secondsIn(start: i32, end: i32, kind: i32, order: i32): f64 {
  const mark = byteAt(start + 4);
  let timeAt = start + 10;
  let days: i32;
  if (mark >= MINUS && mark <= SLASH && byteAt(start + 7) === mark) {
    const year = inline.always(fourDigits(start));
    days = inline.always(daysTo(year, inline.always(twoDigits(start + 5)), inline.always(twoDigits(start + 8))));
  } else if (byteAt(start + 2) === byteAt(start + 5) && byteAt(start + 2) <= SLASH) {
    days = inline.always(daysToYearLast(start, 2, 2, order));
  } else {
    const firstLength = 1 + i32(inline.always(isDigit(start + 1)));
    const secondLength = 1 + i32(inline.always(isDigit(start + firstLength + 2)));
    timeAt = start + firstLength + secondLength + 6;
    days = inline.always(daysToYearLast(start, firstLength, secondLength, order));
  }
  nanosecond = 0;
  zoneOffset = BAD;
  const time = timeAt === end ? 0 : timeAt < end ? inline.always(timeIn(timeAt, end)) : BAD;
  if (days === BAD || time === BAD || (kind === INSTANT && zoneOffset === BAD)) return Infinity;
  return f64(days) * 86_400 + f64(kind === DATE ? 0 : kind === INSTANT ? time - zoneOffset : time);
}

/** Whether it is a date that starts with its year and has dashes, with or without a time in microseconds and no zone. */
export function isPlainTime(start: i32, end: i32): bool {
  if (byteAt(start + 4) !== MINUS || byteAt(start + 7) !== MINUS || end - start > 26) return false;
  if (end - start !== 10 && (end - start < 16 || byteAt(start + 13) !== COLON || !isDigit(end - 1))) return false;
  return inline.always(secondsIn(start, end, DATE, 0)) < Infinity && zoneOffset === BAD;
}

/** Puts seconds since 1970 in VALUES, and nanoseconds in EXTRAS. */
export function parseTimes(rows: i32, field: i32, values: i32, kind: i32, order: i32): void {
  const quote = quoteByte;
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    const inQuotes = i32(i32(byteAt(inline.always(cellStart(row, field)))) === quote);
    const start = inline.always(cellStart(row, field)) + inQuotes;
    const end = inline.always(cellEnd(row, field)) - inQuotes;
    inline.always(put(values, row, start < end ? inline.always(secondsIn(start, end, kind, order)) : NaN));
    inline.always(putExtra(values, row, nanosecond));
  }
}
