// Where the text of each cell is, for columns whose cells seldom repeat.
import {
  byteAt,
  COPIES,
  cellEnd,
  cellStart,
  MAX_COPIED_BYTES,
  ODD,
  put,
  putExtra,
  quoteByte,
  ROW_FLAGS,
  SPACE,
  TAB,
  TEXT,
} from './memory.as';

let copiedBytes = 0;

export function forgetCopies(): void {
  copiedBytes = 0;
}

function isSpace(byte: u8): bool {
  return byte === SPACE || byte === TAB;
}

/** The first quote from `start` on, of which there must be one. */
function nextQuote(start: i32): i32 {
  const quotes = i8x16.splat(i8(quoteByte));
  let at = start - 16;
  let found = 0;
  do {
    at += 16;
    found = i8x16.bitmask(i8x16.eq(v128.load(at, TEXT), quotes));
  } while (found === 0);
  return at + ctz(found);
}

/** Adds the text to COPIES with one quote for every two. A closing quote is at `end`. */
function copyUndoubled(start: i32, end: i32): void {
  for (let from = start; from < end; ) {
    const to = min(inline.always(nextQuote(from)) + 1, end);
    for (let i = 0; i < to - from; i += 16) v128.store(copiedBytes + i, v128.load(from + i, TEXT), COPIES);
    copiedBytes += to - from;
    from = to + 1;
  }
}

/** Puts the address of each text in VALUES, and its length in EXTRAS. */
export function parseTexts(rows: i32, field: i32, values: i32, keepsSpaces: bool): void {
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    let start = inline.always(cellStart(row, field));
    let end = inline.always(cellEnd(row, field));
    let address: f64;
    if (i32(byteAt(start)) !== quoteByte) {
      while (start < end && inline.always(isSpace(byteAt(start))) && !keepsSpaces) start++;
      while (start < end && inline.always(isSpace(byteAt(end - 1))) && !keepsSpaces) end--;
      address = start < end ? f64(TEXT + start) : NaN;
    } else if (inline.always(nextQuote(++start)) === --end) {
      address = start < end ? f64(TEXT + start) : Infinity;
    } else if (copiedBytes + end - start <= MAX_COPIED_BYTES) {
      const before = copiedBytes;
      copyUndoubled(start, end);
      address = f64(COPIES + before);
      end = start + copiedBytes - before;
    } else address = Infinity;
    inline.always(put(values, row, address));
    inline.always(putExtra(values, row, end - start));
  }
}
