// The kinds of plain cells, as cells/kinds.ts numbers them. Any other cell is left to that file.
import { isPlainTime } from './dates.as';
import { byteAt, cellEnd, cellStart, MINUS, ODD, put, quoteByte, ROW_FLAGS, SPACE, TEXT } from './memory.as';

const IS_TEXT: f64 = 1;
const IS_INTEGER: f64 = 4;
const IS_NUMBER: f64 = 16;
const IS_DATE: f64 = 128;
const IS_DATE_TIME: f64 = 128 + 256;
const HAS_POINT: f64 = 4096;
const HAS_COMMA: f64 = 8192;
const SHOWS_MARK: f64 = 16_384;
const ZERO: u8 = 48;
const POINT: u8 = 46;
const COMMA: u8 = 44;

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
  if (others !== 1 << whole || whole === length - 1) return Infinity;
  const separator = byteAt(start + whole);
  if (mark !== 0) return separator === mark ? IS_NUMBER : Infinity;
  if (separator !== POINT && separator !== COMMA) return Infinity;
  const isAmbiguous = length - whole === 4 && whole <= 3 && byteAt(start) !== ZERO;
  return IS_NUMBER + (separator === POINT ? HAS_POINT : HAS_COMMA) + (isAmbiguous ? 0 : SHOWS_MARK);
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

/** `mark` is the decimal mark, or 0 if it is not known. */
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
