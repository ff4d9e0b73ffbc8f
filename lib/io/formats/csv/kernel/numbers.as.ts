// Plain numbers. Most are bare and have up to eight bytes, which fit one 64-bit word. Others take sixteen at a time.
import { byteAt, cellEnd, cellStart, MINUS, ODD, put, quoteByte, ROW_FLAGS, SPACE, TEXT, VALUES } from './memory.as';

// biome-ignore format: a list
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
]);

const EACH_BYTE: u64 = (u64(0x01010101) << 32) | 0x01010101;
const EACH_PAIR: u64 = (u64(0x00010001) << 32) | 0x00010001;

/** Signs come in no order, so no branch should depend on one. `minus` is 0 or 1. */
function signed(size: f64, minus: i32): f64 {
  return reinterpret<f64>(reinterpret<u64>(size) | (u64(minus) << 63));
}

/** The number that eight digits spell: they are joined into pairs, fours and then all. */
function joinEight(digits: u64): f64 {
  const pairs = ((digits * (10 * 0x100 + 1)) >> 8) & (0xff * EACH_PAIR);
  const fours = ((pairs * (100 * 0x10000 + 1)) >> 16) & ((u64(0xffff) << 32) | 0xffff);
  return f64(i32((fours * ((u64(10_000) << 32) + 1)) >> 32));
}

/**
 * Parses rows up to the first whose cell is neither empty nor such a number, and returns that row.
 * Bit n of `refusedDecimals` rules out numbers with n decimals.
 */
function parseShortNumbers(rows: i32, field: i32, values: i32, mark: u8, refusedDecimals: i32, limit: f64): i32 {
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    const start = inline.always(cellStart(row, field));
    const end = inline.always(cellEnd(row, field));
    const minus = i32(byteAt(start) === MINUS);
    const length = end - start - minus;
    if (u32(length - 1) >= 8) {
      if (start < end) return row;
      put(values, row, NaN);
      continue;
    }
    const digits = (load<u64>(end, TEXT - 8) ^ (0x30 * EACH_BYTE)) & (~u64(0) << u64(-8 * length));
    const others = ((digits + 0x76 * EACH_BYTE) | digits) & (0x80 * EACH_BYTE);
    let size: f64;
    if (others === 0) size = inline.always(joinEight(digits));
    else {
      const decimals = i32(clz(others)) >> 3;
      if ((others & (others - 1)) !== 0 || byteAt(end - decimals - 1) !== mark) return row;
      if ((((refusedDecimals | 1) >> decimals) & 1) !== 0) return row;
      // The digits before the mark move up into its place.
      const withoutMark = ((digits & ((others >> 7) - 1)) << 8) | (digits & -(others << 1));
      size = inline.always(joinEight(withoutMark)) / load<f64>(decimals << 3, POWERS_OF_TEN);
    }
    if (size > limit) return row;
    store<f64>((values + row) << 3, inline.always(signed(size, minus)), VALUES);
  }
  return rows;
}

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

/** The upper 26 bits of a double, so that the product of two such halves is exact. */
function upperHalf(value: f64): f64 {
  const scaled = value * 134_217_729;
  return scaled - (scaled - value);
}

/** The double nearest to `digits / power`, or Infinity where it is too close to call. */
function nearestQuotient(digits: u64, power: f64): f64 {
  if (digits <= u64(1) << 53) return f64(digits) / power;
  const dividend = f64(digits & ~u64(0x7ff));
  const quotient = dividend / power;
  // Dekker's product: `product + error` is exactly `quotient * power`.
  const a = upperHalf(quotient);
  const b = upperHalf(power);
  const product = quotient * power;
  const error = a * b - product + a * (power - b) + (quotient - a) * b + (quotient - a) * (power - b);
  const correction = (dividend - product - error + f64(digits & 0x7ff)) / power;
  const nearest = quotient + correction * (1 + 1e-12);
  return nearest === quotient + correction * (1 - 1e-12) ? nearest : Infinity;
}

/** Up to 19 digits, as programs print doubles, one at a time. */
function longNumberIn(start: i32, end: i32, mark: u8, isMarkSure: bool): f64 {
  let digits: u64 = 0;
  let decimals = -1;
  for (let at = start; at < end; at++) {
    const digit = u32(byteAt(at)) - 48;
    if (digit <= 9 && digits < 1_000_000_000_000_000_000) digits = digits * 10 + digit;
    else if (byteAt(at) === mark && decimals < 0) decimals = end - at - 1;
    else return Infinity;
  }
  if (decimals > 22 || (!isMarkSure && decimals === 3)) return Infinity;
  return nearestQuotient(digits, load<f64>(max(decimals, 0) << 3, POWERS_OF_TEN));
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
  const quote = quoteByte;
  const refusedDecimals = isInteger ? -1 : isMarkSure ? 0 : 1 << 3;
  for (let row = parseShortNumbers(rows, field, values, mark, refusedDecimals, limit); row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    let start = inline.always(cellStart(row, field));
    let end = inline.always(cellEnd(row, field));
    if (i32(byteAt(start)) === quote) {
      start++;
      end--;
    } else if (byteAt(start) === SPACE && start < end) start++;
    const minus = i32(byteAt(start) === MINUS);
    start += minus;
    let size = inline.always(numberIn(start, end, mark, isMarkSure));
    if (u32(end - start - 16) < 16 && !isInteger) size = longNumberIn(start, end, mark, isMarkSure);
    if (size <= limit && !(isInteger && size !== floor(size)))
      store<f64>((values + row) << 3, inline.always(signed(size, minus)), VALUES);
    else inline.always(put(values, row, start === end && minus === 0 ? NaN : Infinity));
  }
}
