// The kernel's memory, and the cells and values in it. Pages that are never written take no room.

export const MAX_ROWS: i32 = 2048;
export const MAX_SEPARATORS: i32 = 1 << 15;
export const MAX_VALUES: i32 = 1 << 16;
export const MAX_ENTRIES: i32 = 1 << 18;
const MAX_SLOTS: i32 = 4 * MAX_ENTRIES;
export const MAX_TAIL_BYTES: i32 = 1 << 21;
export const MAX_COPIED_BYTES: i32 = 1 << 20;

// A position is an index into TEXT.
/** i32 positions. Entry 0 stands for the end of the row before the first. */
export const SEPARATORS: usize = 1 << 16;
/** For each row, and the one after the last: the i32 index of the separator before it, and the i32 position of its start. */
export const ROW_SEPARATORS: usize = SEPARATORS + 4 * (MAX_SEPARATORS + 128);
export const ROW_STARTS: usize = ROW_SEPARATORS + 4 * (MAX_ROWS + 128);
/** For each row, a byte: 0, or HAS_GAPS or ODD. */
export const ROW_FLAGS: usize = ROW_STARTS + 4 * (MAX_ROWS + 128);
/** Doubles, column after column. */
export const VALUES: usize = ROW_FLAGS + MAX_ROWS + 128;
/** An i32 for each value: an entry's number, a text's length or a time's nanosecond. */
export const EXTRAS: usize = VALUES + 8 * MAX_VALUES;
/** The numbered cells: see entries.as.ts. */
export const SLOTS: usize = EXTRAS + 4 * MAX_VALUES;
export const ENTRIES: usize = SLOTS + 4 * MAX_SLOTS;
export const HASHES: usize = ENTRIES + 32 * MAX_ENTRIES;
export const TAILS: usize = HASHES + 4 * MAX_ENTRIES;
/** Texts whose doubled quotes have been undone. */
export const COPIES: usize = TAILS + MAX_TAIL_BYTES + 256;
export const TEXT: usize = COPIES + MAX_COPIED_BYTES + 64;

/** Some value of the row is NaN, for an empty cell, or Infinity, for one that JavaScript has to parse. */
const HAS_GAPS: u8 = 1;
/** The row has the wrong number of cells, or may be blank or a row of nulls. */
export const ODD: u8 = 2;

export const TAB: u8 = 9;
export const LF: u8 = 10;
export const CR: u8 = 13;
export const SPACE: u8 = 32;
export const MINUS: u8 = 45;

// The bytes that give the text its shape, as in ../dialect.ts. Each is -1 if the file has no such thing.
export let delimiterByte: i32 = 44;
export let quoteByte: i32 = 34;
export let escapeByte: i32 = -1;
export let commentByte: i32 = -1;

export function setDialect(delimiter: i32, quote: i32, escapeMark: i32, comment: i32): void {
  delimiterByte = delimiter;
  quoteByte = quote;
  escapeByte = escapeMark;
  commentByte = comment;
}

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

export function putExtra(values: i32, row: i32, extra: i32): void {
  store<i32>((values + row) << 2, extra, EXTRAS);
}
