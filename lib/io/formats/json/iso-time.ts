import type { ColumnType } from '../../../core/job/column.ts';
import { CalendarDate, DateTime, daysInMonth, daysSinceEpoch, Instant } from '../../../core/values/types/time.ts';

const [DASH, COLON, POINT, SPACE, T, Z] = Buffer.from('-:. TZ');

/** NaN unless they are all digits. */
function digitsIn(bytes: Buffer, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = bytes[at] - 0x30;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}

const NANOSECONDS = [0, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1];

/** What `parseCell` makes of `2022-03-17T12:27:47`, with any fraction or Z. Undefined for other text or another type. */
export function isoTimeIn(type: ColumnType, bytes: Buffer, start: number, end: number): DateTime | undefined {
  const isUtc = bytes[end - 1] === Z;
  const decimals = end - (isUtc ? 1 : 0) - (start + 20);
  const hasMarks =
    (decimals === -1 || (decimals > 0 && decimals <= 9 && bytes[start + 19] === POINT)) &&
    bytes[start + 4] === DASH &&
    bytes[start + 7] === DASH &&
    (bytes[start + 10] === T || bytes[start + 10] === SPACE) &&
    bytes[start + 13] === COLON &&
    bytes[start + 16] === COLON;
  if (!hasMarks) return undefined;
  const year = digitsIn(bytes, start, 4);
  const month = digitsIn(bytes, start + 5, 2);
  const day = digitsIn(bytes, start + 8, 2);
  const hour = digitsIn(bytes, start + 11, 2);
  const minute = digitsIn(bytes, start + 14, 2);
  const second = digitsIn(bytes, start + 17, 2);
  const nanosecond = decimals > 0 ? digitsIn(bytes, start + 20, decimals) * NANOSECONDS[decimals] : 0;
  const dateExists = year >= 1000 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
  if (!(dateExists && hour < 24 && minute < 60 && second < 60 && nanosecond >= 0)) return undefined;
  const days = daysSinceEpoch(year, month, day);
  if (type === 'date') return CalendarDate.fromEpochDays(days);
  const seconds = days * 86_400 + hour * 3600 + minute * 60 + second;
  if (type === 'dateTime') return new DateTime(seconds, nanosecond | 0);
  return type === 'instant' && isUtc ? new Instant(seconds, nanosecond | 0) : undefined;
}
