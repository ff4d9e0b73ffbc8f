// The CSV kernel, in AssemblyScript. `scan` finds the separators of well-formed rows, 64 bytes at a time; the `parse`
// functions then turn one field of every row into a double. Whatever is not plain is left to record.ts and cells/.

export const MAX_ROWS: i32 = 2048;
const MAX_SEPARATORS: i32 = 1 << 15;
const MAX_WORDS: i32 = 1 << 14;
const MAX_WORD_BYTES: i32 = 128;
const WORD_SLOTS: i32 = 2 * MAX_WORDS;

// The memory. A position is an index into TEXT.
/** i32 positions. Entry 0 stands for the end of the row before the first. */
export const SEPARATORS: usize = 1 << 16;
/** For each row, and the one after the last: the i32 index of the separator before it, and the i32 position of its start. */
export const ROW_SEPARATORS: usize = SEPARATORS + 4 * (MAX_SEPARATORS + 128);
export const ROW_STARTS: usize = ROW_SEPARATORS + 4 * (MAX_ROWS + 128);
/** For each row, a byte: 0, or HAS_GAPS or ODD. */
export const ROW_FLAGS: usize = ROW_STARTS + 4 * (MAX_ROWS + 128);
const SLOTS: usize = ROW_FLAGS + MAX_ROWS + 128;
/** For each cached word: its i32 column, i32 length and the address of its bytes. */
const WORDS: usize = SLOTS + 8 * WORD_SLOTS;
const WORD_BYTES: usize = WORDS + 12 * MAX_WORDS;
/** Doubles, column after column. */
export const VALUES: usize = WORD_BYTES + MAX_WORDS * MAX_WORD_BYTES + 64;
export const MAX_VALUES: i32 = 1 << 16;
export const TEXT: usize = VALUES + 8 * MAX_VALUES;

/** Some value of the row is NaN, for an empty cell, or Infinity, for one that JavaScript has to parse. */
const HAS_GAPS: u8 = 1;
/** The row has the wrong number of cells, or may be blank. */
export const ODD: u8 = 2;

const LF: u8 = 10;
const CR: u8 = 13;
const SPACE: u8 = 32;
const QUOTE: u8 = 34;
const MINUS: u8 = 45;

function byteAt(position: i32): u8 {
  return load<u8>(position, TEXT);
}

/** One bit for each of 64 bytes. */
function bitsOf(a: v128, b: v128, c: v128, d: v128, wanted: v128): u64 {
  const low = i8x16.bitmask(i8x16.eq(a, wanted)) | (i8x16.bitmask(i8x16.eq(b, wanted)) << 16);
  const high = i8x16.bitmask(i8x16.eq(c, wanted)) | (i8x16.bitmask(i8x16.eq(d, wanted)) << 16);
  return u64(u32(low)) | (u64(u32(high)) << 32);
}

/** Each bit becomes the parity of the bits up to it, which for quotes is whether it is inside them. */
function prefixXor(bits: u64): u64 {
  let parity = bits ^ (bits << 1);
  parity ^= parity << 2;
  parity ^= parity << 4;
  parity ^= parity << 8;
  parity ^= parity << 16;
  return parity ^ (parity << 32);
}

/** Indexes whole rows from `start`, stopping short of a quote that is out of place. Returns how many there are. */
function indexRows(start: i32, end: i32, delimiter: u8, maxRows: i32): i32 {
  let separators = 1;
  let rows = 0;
  let wasInside: u64 = 0;
  let mayOpen: u64 = 1;
  let justClosed: u64 = 0;
  let justReturned: u64 = 0;
  for (let at = start; at < end && rows < maxRows && separators < MAX_SEPARATORS; at += 64) {
    const a = v128.load(at, TEXT);
    const b = v128.load(at, TEXT + 16);
    const c = v128.load(at, TEXT + 32);
    const d = v128.load(at, TEXT + 48);
    const quotes = inline.always(bitsOf(a, b, c, d, i8x16.splat(QUOTE)));
    const returns = inline.always(bitsOf(a, b, c, d, i8x16.splat(CR)));
    const feeds = inline.always(bitsOf(a, b, c, d, i8x16.splat(LF)));
    const breaks = inline.always(bitsOf(a, b, c, d, i8x16.splat(delimiter))) | returns | feeds;

    const inside = inline.always(prefixXor(quotes)) ^ wasInside;
    const closing = quotes & ~inside;
    const beforeOpening = (breaks & ~inside) | closing;
    const misplaced =
      (quotes & inside & ~((beforeOpening << 1) | mayOpen)) | (((closing << 1) | justClosed) & ~(breaks | quotes));
    const counts = (misplaced - 1) & ~misplaced & (end - at < 64 ? (u64(1) << u64(end - at)) - 1 : ~u64(0));
    // The LF of a CRLF is no separator: the next row starts after it.
    let found = breaks & ~inside & counts & ~(feeds & ((returns << 1) | justReturned));

    for (let ends = found & (returns | feeds); ends !== 0; ends &= ends - 1) {
      store<i32>(++rows << 2, separators + i32(popcnt(found & ((ends - 1) & ~ends))), ROW_SEPARATORS);
    }
    // Eight at a time, whether or not there are as many, since a loop of varying length is mispredicted.
    let next = separators << 2;
    separators += i32(popcnt(found));
    do {
      store<i32>(next, at + i32(ctz(found)), SEPARATORS);
      found &= found - 1;
      store<i32>(next, at + i32(ctz(found)), SEPARATORS + 4);
      found &= found - 1;
      store<i32>(next, at + i32(ctz(found)), SEPARATORS + 8);
      found &= found - 1;
      store<i32>(next, at + i32(ctz(found)), SEPARATORS + 12);
      found &= found - 1;
      store<i32>(next, at + i32(ctz(found)), SEPARATORS + 16);
      found &= found - 1;
      store<i32>(next, at + i32(ctz(found)), SEPARATORS + 20);
      found &= found - 1;
      store<i32>(next, at + i32(ctz(found)), SEPARATORS + 24);
      found &= found - 1;
      store<i32>(next, at + i32(ctz(found)), SEPARATORS + 28);
      found &= found - 1;
      next += 32;
    } while (found !== 0);

    if (misplaced !== 0) break;
    wasInside = u64(i64(inside) >> 63);
    mayOpen = beforeOpening >> 63;
    justClosed = closing >> 63;
    justReturned = returns >> 63;
  }
  return min(rows, maxRows);
}

function isBlank(start: i32, end: i32, delimiter: u8): bool {
  let at = start;
  while (at < end && (byteAt(at) === delimiter || byteAt(at) <= SPACE)) at++;
  return at === end;
}

/** Finds the rows that start from `start` up to `stop` and end before `end`, and flags any without `width` cells. */
export function scan(start: i32, stop: i32, end: i32, delimiter: u8, width: i32, maxRows: i32): i32 {
  store<i32>(ROW_SEPARATORS, 0);
  store<i32>(ROW_STARTS, start);
  const found = indexRows(start, end, delimiter, maxRows);
  let row = 0;
  for (let at = start; row < found && at < stop; row++) {
    const last = load<i32>(row << 2, ROW_SEPARATORS + 4);
    const rowEnd = load<i32>(last << 2, SEPARATORS);
    const first = byteAt(at);
    const isOdd =
      last - load<i32>(row << 2, ROW_SEPARATORS) !== width ||
      ((first === delimiter || first <= SPACE) && isBlank(at, rowEnd, delimiter));
    store<u8>(row, isOdd ? ODD : 0, ROW_FLAGS);
    at = rowEnd + (load<u16>(rowEnd, TEXT) === 0x0a0d && rowEnd + 1 < end ? 2 : 1);
    store<i32>(row << 2, at, ROW_STARTS + 4);
  }
  return row;
}

export function cellStart(row: i32, field: i32): i32 {
  return field === 0
    ? load<i32>(row << 2, ROW_STARTS)
    : load<i32>((load<i32>(row << 2, ROW_SEPARATORS) + field) << 2, SEPARATORS) + 1;
}

export function cellEnd(row: i32, field: i32): i32 {
  return load<i32>((load<i32>(row << 2, ROW_SEPARATORS) + field) << 2, SEPARATORS + 4);
}

function put(values: i32, row: i32, value: f64): void {
  store<f64>((values + row) << 3, value, VALUES);
  if (!(value < Infinity)) store<u8>(row, HAS_GAPS, ROW_FLAGS);
}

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

/** Negative unless they are both digits. */
function twoDigits(at: i32): i32 {
  const tens = u32(byteAt(at)) - 48;
  const ones = u32(byteAt(at + 1)) - 48;
  return tens <= 9 && ones <= 9 ? i32(tens * 10 + ones) : -100_000;
}

/** Seconds into the day for nothing, or for ` 12:27:47` with `.000`, ` AM` or ` PM` or neither. Negative for anything else. */
function timeIn(at: i32, end: i32): i32 {
  if (at === end) return 0;
  if (end - at < 9 || (byteAt(at) !== SPACE && byteAt(at) !== 84) || byteAt(at + 3) !== 58 || byteAt(at + 6) !== 58)
    return -1;
  let hour = inline.always(twoDigits(at + 1));
  const minute = inline.always(twoDigits(at + 4));
  const second = inline.always(twoDigits(at + 7));
  if (u32(hour) > 23 || u32(minute) > 59 || u32(second) > 59) return -1;
  const rest = load<u32>(at + 9, TEXT);
  const half = rest & 0xffffff;
  if (end - at === 12 && hour <= 12 && (half === 0x4d4120 || half === 0x4d5020))
    hour = (hour % 12) + (half === 0x4d5020 ? 12 : 0);
  else if (end - at !== 9 && !(end - at === 13 && rest === 0x3030302e)) return -1;
  return hour * 3600 + minute * 60 + second;
}

/** `2020-03-01`, or `03/01/2020` with the month at 0 or 3, and a time. */
function dateTimeIn(start: i32, end: i32, monthAt: i32): f64 {
  const isIso = byteAt(start + 4) === MINUS && byteAt(start + 7) === MINUS;
  if (end - start < 10 || !(isIso || (monthAt >= 0 && byteAt(start + 2) === 47 && byteAt(start + 5) === 47)))
    return Infinity;
  const yearAt = isIso ? start : start + 6;
  const year = inline.always(twoDigits(yearAt)) * 100 + inline.always(twoDigits(yearAt + 2));
  const month = inline.always(twoDigits(start + (isIso ? 5 : monthAt)));
  const day = inline.always(twoDigits(start + (isIso ? 8 : 3 - monthAt)));
  const time = inline.always(timeIn(start + 10, end));
  const days = month === 2 ? 28 + i32((year & (year % 100 === 0 ? 15 : 3)) === 0) : 30 + ((month + (month >> 3)) & 1);
  if (year < 1 || u32(month - 1) > 11 || u32(day - 1) >= u32(days) || time < 0) return Infinity;
  const marchYear = u32(month > 2 ? year : year - 1);
  const before =
    marchYear * 365 + marchYear / 4 - marchYear / 100 + marchYear / 400 + (153 * (u32(month + 9) % 12) + 2) / 5;
  return f64(i32(before) + day - 719_469) * 86_400 + f64(time);
}

/** Seconds since 1970. */
export function parseDateTimes(rows: i32, field: i32, values: i32, monthAt: i32): void {
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    const start = inline.always(cellStart(row, field));
    const quote = i32(byteAt(start) === QUOTE);
    const end = inline.always(cellEnd(row, field)) - quote;
    inline.always(put(values, row, start + quote < end ? inline.always(dateTimeIn(start + quote, end, monthAt)) : NaN));
  }
}

const GOLDEN_RATIO: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

let wordCount = 0;
let wordBytes = WORD_BYTES;

export function isCacheFull(): bool {
  return wordCount === MAX_WORDS;
}

export function clearCache(): void {
  memory.fill(SLOTS, 0, 8 * WORD_SLOTS);
  wordCount = 0;
  wordBytes = WORD_BYTES;
}

/** The eight bytes from `address`, or as many as are `left`. */
function eightBytes(address: usize, left: i32): u64 {
  return load<u64>(address) & (left < 8 ? (u64(1) << u64(left << 3)) - 1 : ~u64(0));
}

function wordId(column: i32, text: usize, length: i32): f64 {
  let mixed = u64(column * 256 + length);
  for (let i = 0; i < length; i += 8)
    mixed = rotl((mixed ^ inline.always(eightBytes(text + i, length - i))) * GOLDEN_RATIO, 29);
  const hash = i32((mixed * GOLDEN_RATIO) >> 32);
  let slot = hash & (WORD_SLOTS - 1);
  for (; load<i32>(slot << 3, SLOTS + 4) !== 0; slot = (slot + 1) & (WORD_SLOTS - 1)) {
    const id = load<i32>(slot << 3, SLOTS + 4) - 1;
    if (
      load<i32>(slot << 3, SLOTS) !== hash ||
      load<i32>(12 * id, WORDS) !== column ||
      load<i32>(12 * id, WORDS + 4) !== length
    )
      continue;
    const known = load<usize>(12 * id, WORDS + 8);
    let difference: u64 = 0;
    for (let i = 0; i < length; i += 8)
      difference |= inline.always(eightBytes(text + i, length - i)) ^ inline.always(eightBytes(known + i, length - i));
    if (difference === 0) return f64(id);
  }
  if (wordCount === MAX_WORDS) return Infinity;
  store<i32>(12 * wordCount, column, WORDS);
  store<i32>(12 * wordCount, length, WORDS + 4);
  store<usize>(12 * wordCount, wordBytes, WORDS + 8);
  memory.copy(wordBytes, text, length);
  wordBytes += length;
  store<i32>(slot << 3, hash, SLOTS);
  store<i32>(slot << 3, ++wordCount, SLOTS + 4);
  return f64(wordCount - 1);
}

/** Numbers each distinct cell, so that JavaScript decodes it only once. */
export function parseWords(rows: i32, field: i32, values: i32): void {
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    const start = inline.always(cellStart(row, field));
    const length = inline.always(cellEnd(row, field)) - start;
    inline.always(
      put(values, row, length > MAX_WORD_BYTES ? Infinity : inline.always(wordId(values, TEXT + start, length))),
    );
  }
}
