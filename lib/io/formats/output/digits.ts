// Numbers and times as bytes, exactly as `String` would give them. Each function writes at `at` and returns where it
// ended. It may scribble on a few bytes after that.
import { CalendarDate, type DateTime, Instant } from '../../../core/values/types/time.ts';

/** Enough room for any of them. */
export const MOST_DIGIT_BYTES = 40;
/** Returned for a value that has to go through `String`. */
export const NOT_WRITTEN = -1;

const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;
const COLON = 0x3a;

/** The four digits of each number below 10,000, the first in the lowest byte. */
const FOURS = new Int32Array(10_000);
for (let n = 0; n < FOURS.length; n++)
  FOURS[n] = ((n < 10 ? 0x30303030 : FOURS[(n / 10) | 0]) >> 8) | ((ZERO + (n % 10)) << 24);

function putUpToFour(view: DataView, at: number, n: number): number {
  const count = 1 + ((9 - n) >>> 31) + ((99 - n) >>> 31) + ((999 - n) >>> 31);
  view.setInt32(at, FOURS[n] >> (32 - 8 * count), true);
  return at + count;
}

function putUpToEight(view: DataView, at: number, n: number): number {
  if (n < 10_000) return putUpToFour(view, at, n);
  const high = (n / 10_000) | 0;
  const end = putUpToFour(view, at, high);
  view.setInt32(end, FOURS[n - high * 10_000], true);
  return end + 4;
}

/** A whole number from 0 up to 10^15. */
function putWhole(view: DataView, at: number, n: number): number {
  if (n < 1e8) return putUpToEight(view, at, n | 0);
  const high = (n / 1e8) | 0;
  const low = (n - high * 1e8) | 0;
  const middle = (low / 10_000) | 0;
  const end = putUpToEight(view, at, high);
  view.setInt32(end, FOURS[middle], true);
  view.setInt32(end + 4, FOURS[low - middle * 10_000], true);
  return end + 8;
}

/** A point, and 3, 6 or 9 digits. */
function putFraction(view: DataView, at: number, billionths: number): number {
  const thousandths = (billionths / 1e6) | 0;
  const rest = billionths - thousandths * 1e6;
  view.setInt32(at, FOURS[thousandths] - ZERO + POINT, true);
  if (rest === 0) return at + 4;
  const millionths = (rest / 1000) | 0;
  const last = rest - millionths * 1000;
  view.setInt32(at + 4, FOURS[millionths] >> 8, true);
  if (last === 0) return at + 7;
  view.setInt32(at + 7, FOURS[last] >> 8, true);
  return at + 10;
}

/** No two decimals of up to 15 digits are the same double, so one that gives the value back is its shortest form. */
export function putNumber(view: DataView, start: number, value: number): number {
  const size = Math.abs(value);
  if (!(size < 1e15)) return NOT_WRITTEN;
  let at = start;
  if (value < 0 || Object.is(value, -0)) view.setUint8(at++, MINUS);
  const whole = Math.floor(size);
  at = putWhole(view, at, whole);
  if (whole === size) return at;
  const scale = size < 1e6 ? 1e9 : size < 1e9 ? 1e6 : 1e3;
  const scaled = Math.floor(size * scale + 0.5);
  if (scaled / scale !== size || size < 1e-6 || size >= 1e12) return NOT_WRITTEN;
  const step = size < 1e6 ? 1 : size < 1e9 ? 1e3 : 1e6;
  at = putFraction(view, at, ((scaled - whole * scale) * step) | 0);
  while (view.getUint8(at - 1) === ZERO) at--;
  return at;
}

/** A mark, and two digits. */
function putField(view: DataView, at: number, mark: number, n: number): void {
  view.setInt32(at, ((FOURS[n] >> 16) << 8) | mark, true);
}

export function putTime(view: DataView, at: number, time: DateTime): number {
  const { year, epochSeconds, nanosecond } = time;
  const second = epochSeconds - time.epochDays * 86_400;
  const isPlain = Number.isInteger(second) && nanosecond === nanosecond >>> 0 && nanosecond < 1e9;
  if (!(isPlain && year >= 0 && year <= 9999)) return NOT_WRITTEN;
  view.setInt32(at, FOURS[year], true);
  putField(view, at + 4, MINUS, time.month);
  putField(view, at + 7, MINUS, time.day);
  if (time instanceof CalendarDate) return at + 10;
  const minute = (second / 60) | 0;
  putField(view, at + 10, 0x54, (minute / 60) | 0);
  putField(view, at + 13, COLON, minute % 60);
  putField(view, at + 16, COLON, (second | 0) - 60 * minute);
  const end = nanosecond === 0 ? at + 19 : putFraction(view, at + 19, nanosecond);
  view.setUint8(end, 0x5a);
  return time instanceof Instant ? end + 1 : end;
}
