// The kinds of plain cells, as cells/kinds.ts numbers them. Any other cell is left to that file.
import { isPlainTime } from './dates.as';
import { quoteByte } from './dialect.as';
import { byteAt, cellEnd, cellStart, MINUS, ODD, put, ROW_FLAGS, SPACE, TEXT } from './memory.as';

const IS_TEXT: f64 = 1;
const IS_INTEGER: f64 = 4;
const IS_NUMBER: f64 = 16;
const IS_DATE: f64 = 128;
const IS_DATE_TIME: f64 = 128 + 256;
const ZERO: u8 = 48;

function isAscii(start: i32, end: i32): bool {
  for (let at = start; at < end; at += 16) {
    const high = i8x16.bitmask(v128.load(at, TEXT));
    if (high !== 0 && at + ctz(high) < end) return false;
  }
  return true;
}

/** For a cell that starts with a digit, after any minus sign. */
function kindOfDigits(start: i32, end: i32, isNegative: bool, mark: u8): f64 {
  const length = end - start;
  const digits = i8x16.le_u(i8x16.sub(v128.load(start, TEXT), i8x16.splat(ZERO)), i8x16.splat(9));
  const others = ~i8x16.bitmask(digits) & ((1 << min(length, 16)) - 1);
  const whole = others === 0 ? length : ctz(others);
  if (whole === 4 && !isNegative && byteAt(start + 4) === MINUS)
    return isPlainTime(start, end) ? (length === 10 ? IS_DATE : IS_DATE_TIME) : Infinity;
  if (length > 15 || (byteAt(start) === ZERO && (whole > 1 || (isNegative && others === 0)))) return Infinity;
  if (others === 0) return IS_INTEGER;
  return others === 1 << whole && byteAt(start + whole) === mark && whole < length - 1 ? IS_NUMBER : Infinity;
}

function kindIn(start: i32, end: i32, isQuoted: bool, mark: u8): f64 {
  const first = byteAt(start);
  const minus = i32(first === MINUS && end - start > 1);
  if (u32(byteAt(start + minus)) - ZERO <= 9) return inline.always(kindOfDigits(start + minus, end, minus !== 0, mark));
  const letter = first | 32;
  const mayBeBoolean = (letter === 116 || letter === 102) && end - start <= 5;
  const mayBePadded = !isQuoted && (first <= SPACE || byteAt(end - 1) <= SPACE);
  if (mayBeBoolean || mayBePadded) return Infinity;
  return inline.always(isAscii(start, end)) ? IS_TEXT : Infinity;
}

export function parseKinds(rows: i32, field: i32, values: i32, mark: u8): void {
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    const inQuotes = i32(i32(byteAt(inline.always(cellStart(row, field)))) === quoteByte);
    const start = inline.always(cellStart(row, field)) + inQuotes;
    const end = inline.always(cellEnd(row, field)) - inQuotes;
    const kind = start < end ? inline.always(kindIn(start, end, inQuotes !== 0, mark)) : inQuotes ? Infinity : NaN;
    inline.always(put(values, row, kind));
  }
}
