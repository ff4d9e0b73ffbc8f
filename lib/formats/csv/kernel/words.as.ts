// A cache of short cells, for every other type.
import {
  cellEnd,
  cellStart,
  MAX_WORD_BYTES,
  MAX_WORDS,
  ODD,
  put,
  ROW_FLAGS,
  SLOTS,
  TEXT,
  WORD_BYTES,
  WORD_SLOTS,
  WORDS,
} from './memory.as';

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
