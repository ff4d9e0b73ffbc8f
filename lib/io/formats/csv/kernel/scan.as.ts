// Finds the separators of well-formed rows, 64 bytes at a time.
import {
  byteAt,
  CR,
  commentByte,
  delimiterByte,
  escapeByte,
  LF,
  MAX_SEPARATORS,
  ODD,
  quoteByte,
  ROW_FLAGS,
  ROW_SEPARATORS,
  ROW_STARTS,
  SEPARATORS,
  SPACE,
  TEXT,
} from './memory.as';

/** One bit for each of 64 bytes. */
function bitsOf(a: v128, b: v128, c: v128, d: v128, wanted: v128): u64 {
  const low = i8x16.bitmask(i8x16.eq(a, wanted)) | (i8x16.bitmask(i8x16.eq(b, wanted)) << 16);
  const high = i8x16.bitmask(i8x16.eq(c, wanted)) | (i8x16.bitmask(i8x16.eq(d, wanted)) << 16);
  return u64(u32(low)) | (u64(u32(high)) << 32);
}

function anyOf(a: v128, b: v128, c: v128, d: v128, wanted: v128): v128 {
  return v128.or(v128.or(i8x16.eq(a, wanted), i8x16.eq(b, wanted)), v128.or(i8x16.eq(c, wanted), i8x16.eq(d, wanted)));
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

/** Notes which separator ends the first row among `ends`, and returns the rest. */
function putRowEnd(address: i32, ends: u64, found: u64, separators: i32): u64 {
  store<i32>(address, separators + i32(popcnt(found & ((ends - 1) & ~ends))), ROW_SEPARATORS);
  return ends & (ends - 1);
}

/** Notes the positions of the first four separators among `found`, and returns the rest. */
function putFour(address: i32, at: i32, found: u64): u64 {
  const second = found & (found - 1);
  const third = second & (second - 1);
  const fourth = third & (third - 1);
  store<i32>(address, at + i32(ctz(found)), SEPARATORS);
  store<i32>(address, at + i32(ctz(second)), SEPARATORS + 4);
  store<i32>(address, at + i32(ctz(third)), SEPARATORS + 8);
  store<i32>(address, at + i32(ctz(fourth)), SEPARATORS + 12);
  return fourth & (fourth - 1);
}

/** Whether a quote is just text, as in `12" pizza`, because its cell has started with something other than spaces. */
function isInMidCell(quote: i32, start: i32): bool {
  for (let at = quote - 1; at >= start; at--) {
    const byte = byteAt(at);
    if (i32(byte) === delimiterByte || byte === LF || byte === CR) break;
    // Some spaces lie beyond ASCII.
    if (byte > SPACE && byte < 0x80) return escapeByte < 0;
  }
  return false;
}

/** Set by `indexRows`, for the `scan` that called it. */
let stoppedShort = false;

/** Indexes whole rows from `start`, stopping short of a quote out of place, an escape or a comment. Returns how many. */
function indexRows(start: i32, end: i32, maxRows: i32, hasRareMarks: bool): i32 {
  // A mark that the file lacks is looked for as one that is looked for anyway.
  const delimiters16 = i8x16.splat(delimiterByte < 0 ? LF : u8(delimiterByte));
  const quotes16 = i8x16.splat(quoteByte < 0 ? CR : u8(quoteByte));
  const quoteMask: u64 = quoteByte < 0 ? 0 : ~u64(0);
  let startsLine: u64 = 1;
  let separators = 1;
  let rows = 0;
  let wasInside: u64 = 0;
  let mayOpen: u64 = 1;
  let justClosed: u64 = 0;
  let justReturned: u64 = 0;
  stoppedShort = false;
  for (let at = start; at < end && rows < maxRows && separators < MAX_SEPARATORS; at += 64) {
    const a = v128.load(at, TEXT);
    const b = v128.load(at, TEXT + 16);
    const c = v128.load(at, TEXT + 32);
    const d = v128.load(at, TEXT + 48);
    const feeds = inline.always(bitsOf(a, b, c, d, i8x16.splat(LF)));
    let found = inline.always(bitsOf(a, b, c, d, delimiters16)) | feeds;
    let lineEnds = feeds;
    let misplaced: u64 = 0;
    const quotesOrReturns = v128.or(
      inline.always(anyOf(a, b, c, d, quotes16)),
      inline.always(anyOf(a, b, c, d, i8x16.splat(CR))),
    );
    // Most blocks of most files have neither, and nothing carried over.
    if (!hasRareMarks && (wasInside | justClosed | justReturned) === 0 && !v128.any_true(quotesOrReturns)) {
      mayOpen = found >> 63;
    } else {
      let quotes = inline.always(bitsOf(a, b, c, d, quotes16)) & quoteMask;
      const returns = inline.always(bitsOf(a, b, c, d, i8x16.splat(CR)));
      const breaks = found | returns;
      let inside: u64;
      let closing: u64;
      let beforeOpening: u64;
      // Each round drops the first quote that would open in mid-cell.
      do {
        quotes &= ~(misplaced & ~(misplaced - 1));
        inside = inline.always(prefixXor(quotes)) ^ wasInside;
        closing = quotes & ~inside;
        beforeOpening = (breaks & ~inside) | closing;
        misplaced = quotes & inside & ~((beforeOpening << 1) | mayOpen);
      } while (hasRareMarks && misplaced !== 0 && inline.always(isInMidCell(at + i32(ctz(misplaced)), start)));
      misplaced |= ((closing << 1) | justClosed) & ~(breaks | quotes);
      if (hasRareMarks && escapeByte >= 0)
        misplaced |= inline.always(bitsOf(a, b, c, d, i8x16.splat(u8(escapeByte)))) & inside;
      if (hasRareMarks && commentByte >= 0) {
        const newlines = (feeds | returns) & ~inside;
        misplaced |= inline.always(bitsOf(a, b, c, d, i8x16.splat(u8(commentByte)))) & ((newlines << 1) | startsLine);
        startsLine = newlines >> 63;
      }
      // The LF of a CRLF is no separator: the next row starts after it.
      found = breaks & ~inside & (misplaced - 1) & ~misplaced & ~(feeds & ((returns << 1) | justReturned));
      lineEnds |= returns;
      wasInside = u64(i64(inside) >> 63);
      mayOpen = beforeOpening >> 63;
      justClosed = closing >> 63;
      justReturned = returns >> 63;
    }
    if (end - at < 64) found &= (u64(1) << u64(end - at)) - 1;

    // Both lists get several entries at a time, whether or not there are as many, as a loop of varying length is mispredicted.
    let ends = found & lineEnds;
    let nextRow = (rows + 1) << 2;
    rows += i32(popcnt(ends));
    ends = inline.always(putRowEnd(nextRow, ends, found, separators));
    for (; ends !== 0; nextRow += 16) {
      ends = inline.always(putRowEnd(nextRow + 4, ends, found, separators));
      ends = inline.always(putRowEnd(nextRow + 8, ends, found, separators));
      ends = inline.always(putRowEnd(nextRow + 12, ends, found, separators));
      ends = inline.always(putRowEnd(nextRow + 16, ends, found, separators));
    }
    let next = separators << 2;
    separators += i32(popcnt(found));
    found = inline.always(putFour(next, at, found));
    found = inline.always(putFour(next + 16, at, found));
    for (next += 32; found !== 0; next += 16) found = inline.always(putFour(next, at, found));

    if (misplaced !== 0) {
      stoppedShort = true;
      break;
    }
  }
  if (rows === 0 && separators >= MAX_SEPARATORS) stoppedShort = true;
  return min(rows, maxRows);
}

/** Nothing but separators and spaces, after any pair of quotes. */
function isBlank(start: i32, end: i32): bool {
  let at = start + (i32(byteAt(start)) === quoteByte && i32(byteAt(start + 1)) === quoteByte ? 2 : 0);
  while (at < end && (i32(byteAt(at)) === delimiterByte || byteAt(at) <= SPACE)) at++;
  return at === end;
}

/**
 * Finds the rows that start from `start` up to `stop` and end before `end`, and flags any without `width` cells.
 * Returns how many, or -1 if all that is wrong with the first is that it does not end.
 */
export function scan(start: i32, stop: i32, end: i32, width: i32, maxRows: i32): i32 {
  store<i32>(ROW_SEPARATORS, 0);
  store<i32>(ROW_STARTS, start);
  // The usual dialects get a copy of the loop to themselves, with registers to spare.
  // A batch that may hold a quote in mid-cell is indexed again by the general copy.
  stoppedShort = escapeByte >= 0 || commentByte >= 0;
  let found = stoppedShort ? 0 : inline.always(indexRows(start, end, maxRows, false));
  if (stoppedShort) found = inline.always(indexRows(start, end, maxRows, true));
  if (found === 0 && !stoppedShort) return -1;
  const delimiter = delimiterByte;
  const quote = quoteByte;
  let row = 0;
  for (let at = start; row < found && at < stop; row++) {
    const last = load<i32>(row << 2, ROW_SEPARATORS + 4);
    const rowEnd = load<i32>(last << 2, SEPARATORS);
    const first = i32(byteAt(at));
    const isOdd =
      last - load<i32>(row << 2, ROW_SEPARATORS) !== width ||
      ((first === delimiter || first <= i32(SPACE) || (first === quote && i32(byteAt(at + 1)) === quote)) &&
        isBlank(at, rowEnd));
    store<u8>(row, isOdd ? ODD : 0, ROW_FLAGS);
    at = rowEnd + (load<u16>(rowEnd, TEXT) === 0x0a0d && rowEnd + 1 < end ? 2 : 1);
    store<i32>(row << 2, at, ROW_STARTS + 4);
  }
  return row;
}
