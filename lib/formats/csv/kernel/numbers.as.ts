// Plain numbers, sixteen bytes at a time.
import { byteAt, cellEnd, cellStart, MINUS, ODD, put, QUOTE, ROW_FLAGS, TEXT, VALUES } from './memory.as';

const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
]);

/** Sixteen bytes from `LAST_BYTES + n` are a mask of the last n. */
const LAST_BYTES = memory.data<i32>([0, 0, 0, 0, -1, -1, -1, -1], 16);
/** Vectors that `numberIn` loads, since V8 would build a constant anew for each cell. */
const ZEROS = memory.data<i32>([0x30303030, 0x30303030, 0x30303030, 0x30303030], 16);
const NINES = memory.data<i32>([0x09090909, 0x09090909, 0x09090909, 0x09090909], 16);
const TENS = memory.data<i32>([0x0a010a01, 0x0a010a01, 0x0a010a01, 0x0a010a01], 16);
const HUNDREDS = memory.data<i16>([100, 1, 100, 1, 100, 1, 100, 1], 16);
const TEN_THOUSANDS = memory.data<i16>([10_000, 1, 10_000, 1, 10_000, 1, 10_000, 1], 16);

/** The number that sixteen digits spell: they are joined into pairs, fours and eights. */
function joinDigits(digits: v128): f64 {
  const pairs = i16x8.shr_u(i16x8.mul(digits, v128.load(TENS)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, v128.load(HUNDREDS));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), v128.load(TEN_THOUSANDS));
  const halves = f64x2.convert_low_i32x4_s(eights);
  return f64x2.extract_lane(halves, 0) * 1e8 + f64x2.extract_lane(halves, 1);
}

/** Up to 15 digits over a power of ten: both are exact, so the quotient is the nearest double. */
function numberIn(start: i32, end: i32, mark: u8, isMarkSure: bool): f64 {
  const length = end - start;
  if (u32(length - 1) >= 16) return Infinity;
  const digits = v128.and(i8x16.sub(v128.load(end, TEXT - 16), v128.load(ZEROS)), v128.load(length, LAST_BYTES));
  const others = i8x16.bitmask(i8x16.le_u(digits, v128.load(NINES))) ^ 0xffff;
  if (others === 0) return length === 16 ? Infinity : inline.always(joinDigits(digits));
  const decimals = 15 - ctz(others);
  const isOnlyMark = (others & (others - 1)) === 0 && byteAt(end - decimals - 1) === mark;
  if (!isOnlyMark || length === 1 || (!isMarkSure && decimals === 3)) return Infinity;
  // The digits before the mark move up into its place.
  const moved = v128.and(i8x16.sub(v128.load(end, TEXT - 17), v128.load(ZEROS)), v128.load(length - 1, LAST_BYTES));
  const withoutMark = v128.bitselect(digits, moved, v128.load(decimals, LAST_BYTES));
  return inline.always(joinDigits(withoutMark)) / load<f64>(decimals << 3, POWERS_OF_TEN);
}

/** Numbers up to `limit` in size. Row r's goes to `VALUES[values + r]`. */
export function parseNumbers(
  rows: i32,
  field: i32,
  values: i32,
  mark: u8,
  isMarkSure: bool,
  isInteger: bool,
  limit: f64,
): void {
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    let start = inline.always(cellStart(row, field));
    let end = inline.always(cellEnd(row, field));
    if (byteAt(start) === QUOTE) {
      start++;
      end--;
    }
    const isNegative = byteAt(start) === MINUS;
    if (isNegative) start++;
    const size = inline.always(numberIn(start, end, mark, isMarkSure));
    if (size <= limit && !(isInteger && size !== floor(size)))
      store<f64>((values + row) << 3, isNegative ? -size : size, VALUES);
    else inline.always(put(values, row, start === end && !isNegative ? NaN : Infinity));
  }
}
