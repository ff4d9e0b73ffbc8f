// The kernel's memory, and the cells and values in it.

export const MAX_ROWS: i32 = 2048;
export const MAX_SEPARATORS: i32 = 1 << 15;
export const MAX_WORDS: i32 = 1 << 14;
export const MAX_WORD_BYTES: i32 = 128;
export const WORD_SLOTS: i32 = 2 * MAX_WORDS;

// The memory. A position is an index into TEXT.
/** i32 positions. Entry 0 stands for the end of the row before the first. */
export const SEPARATORS: usize = 1 << 16;
/** For each row, and the one after the last: the i32 index of the separator before it, and the i32 position of its start. */
export const ROW_SEPARATORS: usize = SEPARATORS + 4 * (MAX_SEPARATORS + 128);
export const ROW_STARTS: usize = ROW_SEPARATORS + 4 * (MAX_ROWS + 128);
/** For each row, a byte: 0, or HAS_GAPS or ODD. */
export const ROW_FLAGS: usize = ROW_STARTS + 4 * (MAX_ROWS + 128);
export const SLOTS: usize = ROW_FLAGS + MAX_ROWS + 128;
/** For each cached word: its i32 column, i32 length and the address of its bytes. */
export const WORDS: usize = SLOTS + 8 * WORD_SLOTS;
export const WORD_BYTES: usize = WORDS + 12 * MAX_WORDS;
/** Doubles, column after column. */
export const VALUES: usize = WORD_BYTES + MAX_WORDS * MAX_WORD_BYTES + 64;
export const MAX_VALUES: i32 = 1 << 16;
export const TEXT: usize = VALUES + 8 * MAX_VALUES;

/** Some value of the row is NaN, for an empty cell, or Infinity, for one that JavaScript has to parse. */
const HAS_GAPS: u8 = 1;
/** The row has the wrong number of cells, or may be blank. */
export const ODD: u8 = 2;

export const LF: u8 = 10;
export const CR: u8 = 13;
export const SPACE: u8 = 32;
export const QUOTE: u8 = 34;
export const MINUS: u8 = 45;

export function byteAt(position: i32): u8 {
  return load<u8>(position, TEXT);
}

export function cellStart(row: i32, field: i32): i32 {
  return field === 0
    ? load<i32>(row << 2, ROW_STARTS)
    : load<i32>((load<i32>(row << 2, ROW_SEPARATORS) + field) << 2, SEPARATORS) + 1;
}

export function cellEnd(row: i32, field: i32): i32 {
  return load<i32>((load<i32>(row << 2, ROW_SEPARATORS) + field) << 2, SEPARATORS + 4);
}

export function put(values: i32, row: i32, value: f64): void {
  store<f64>((values + row) << 3, value, VALUES);
  if (!(value < Infinity)) store<u8>(row, HAS_GAPS, ROW_FLAGS);
}
