// The kernel's memory. A position is an index into TEXT, which ends with a zero byte.

export const MAX_ROWS: i32 = 512;
export const MAX_CELLS: i32 = 1 << 13;
export const MAX_ENTRIES: i32 = 1 << 17;
export const MAX_ENTRY_BYTES: i32 = 96;
export const ENTRY_SLOTS: i32 = 2 * MAX_ENTRIES;

/** For each column: a byte that says what to make of its cells, and the largest f64 that is taken as it is. */
export const PLANS: usize = 1 << 16;
export const NUMBER_LIMITS: usize = PLANS + MAX_CELLS;
/** The i32 position of each row, and of what follows the last. */
export const ROW_STARTS: usize = NUMBER_LIMITS + 8 * MAX_CELLS;
/** For each cell, row after row: an i32 tag, the i32 positions of its ends, and its f64 value if it is a plain number. */
export const TAGS: usize = ROW_STARTS + 4 * (MAX_ROWS + 16);
export const STARTS: usize = TAGS + 4 * (MAX_CELLS + 16);
export const ENDS: usize = STARTS + 4 * MAX_CELLS;
export const NUMBERS: usize = ENDS + 4 * MAX_CELLS;
/** The i32 address of an entry, or 0. */
export const SLOTS: usize = NUMBERS + 8 * MAX_CELLS;
export const ENTRIES: usize = SLOTS + 4 * ENTRY_SLOTS;
export const ENTRIES_END: usize = ENTRIES + (6 << 20);
export const TEXT: usize = ENTRIES_END + 256;

/** Returned for a position when the text is malformed, or is for JavaScript to judge. */
export const NOT_PLAIN: i32 = -1;

export function byteAt(position: i32): u32 {
  return load<u8>(position, TEXT);
}
