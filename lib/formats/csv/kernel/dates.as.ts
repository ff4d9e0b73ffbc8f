// Dates and times of fixed width.
import { byteAt, cellEnd, cellStart, MINUS, ODD, put, QUOTE, ROW_FLAGS, SPACE, TEXT } from './memory.as';

/** Negative unless they are both digits. */
function twoDigits(at: i32): i32 {
  const tens = u32(byteAt(at)) - 48;
  const ones = u32(byteAt(at + 1)) - 48;
  return tens <= 9 && ones <= 9 ? i32(tens * 10 + ones) : -100_000;
}

/** Seconds into the day for nothing, or for ` 12:27:47` with `.000`, ` AM` or ` PM` or neither. Negative for anything else. */
function timeIn(at: i32, end: i32): i32 {
  if (at === end) return 0;
  if (end - at < 9 || (byteAt(at) !== SPACE && byteAt(at) !== 84) || byteAt(at + 3) !== 58 || byteAt(at + 6) !== 58)
    return -1;
  let hour = inline.always(twoDigits(at + 1));
  const minute = inline.always(twoDigits(at + 4));
  const second = inline.always(twoDigits(at + 7));
  if (u32(hour) > 23 || u32(minute) > 59 || u32(second) > 59) return -1;
  const rest = load<u32>(at + 9, TEXT);
  const half = rest & 0xffffff;
  if (end - at === 12 && hour <= 12 && (half === 0x4d4120 || half === 0x4d5020))
    hour = (hour % 12) + (half === 0x4d5020 ? 12 : 0);
  else if (end - at !== 9 && !(end - at === 13 && rest === 0x3030302e)) return -1;
  return hour * 3600 + minute * 60 + second;
}

/** `2020-03-01`, or `03/01/2020` with the month at 0 or 3, and a time. */
function dateTimeIn(start: i32, end: i32, monthAt: i32): f64 {
  const isIso = byteAt(start + 4) === MINUS && byteAt(start + 7) === MINUS;
  if (end - start < 10 || !(isIso || (monthAt >= 0 && byteAt(start + 2) === 47 && byteAt(start + 5) === 47)))
    return Infinity;
  const yearAt = isIso ? start : start + 6;
  const year = inline.always(twoDigits(yearAt)) * 100 + inline.always(twoDigits(yearAt + 2));
  const month = inline.always(twoDigits(start + (isIso ? 5 : monthAt)));
  const day = inline.always(twoDigits(start + (isIso ? 8 : 3 - monthAt)));
  const time = inline.always(timeIn(start + 10, end));
  const days = month === 2 ? 28 + i32((year & (year % 100 === 0 ? 15 : 3)) === 0) : 30 + ((month + (month >> 3)) & 1);
  if (year < 1 || u32(month - 1) > 11 || u32(day - 1) >= u32(days) || time < 0) return Infinity;
  const marchYear = u32(month > 2 ? year : year - 1);
  const before =
    marchYear * 365 + marchYear / 4 - marchYear / 100 + marchYear / 400 + (153 * (u32(month + 9) % 12) + 2) / 5;
  return f64(i32(before) + day - 719_469) * 86_400 + f64(time);
}

/** Seconds since 1970. */
export function parseDateTimes(rows: i32, field: i32, values: i32, monthAt: i32): void {
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    const start = inline.always(cellStart(row, field));
    const quote = i32(byteAt(start) === QUOTE);
    const end = inline.always(cellEnd(row, field)) - quote;
    inline.always(put(values, row, start + quote < end ? inline.always(dateTimeIn(start + quote, end, monthAt)) : NaN));
  }
}
