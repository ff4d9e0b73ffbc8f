// Bare numbers of up to eight bytes, as most are, each in one 64-bit word.
import { byteAt, cellEnd, cellStart, MINUS, ODD, put, ROW_FLAGS, TEXT, VALUES } from './memory.as';

// biome-ignore format: a list
export const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
]);

const EACH_BYTE: u64 = (u64(0x01010101) << 32) | 0x01010101;
const EACH_PAIR: u64 = (u64(0x00010001) << 32) | 0x00010001;

/** Signs come in no order, so no branch should depend on one. `minus` is 0 or 1. */
export function signed(size: f64, minus: i32): f64 {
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
export function parseShortNumbers(rows: i32, field: i32, values: i32, mark: u8, refusedDecimals: i32, limit: f64): i32 {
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
