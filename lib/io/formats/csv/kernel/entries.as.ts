// An entry is a distinct short cell of a column. Each gets a number, so that JavaScript decodes it only once.
//
// SLOTS is an open table of i32: an entry's number plus 1, or 0. An entry takes 32 bytes of ENTRIES, so that one trip to memory
// mostly confirms it: its first 24 bytes padded with zeros, an i32 of its column and length, and the address of its tail.
import {
  cellEnd,
  cellStart,
  ENTRIES,
  EXTRAS,
  HASHES,
  MAX_ENTRIES,
  MAX_TAIL_BYTES,
  ODD,
  put,
  putExtra,
  ROW_FLAGS,
  SLOTS,
  TAILS,
  TEXT,
} from './memory.as';

const MAX_ENTRY_BYTES = 128;
const HEAD_BYTES = 24;
const FIRST_SLOTS = 1 << 12;
/** A collision is a mispredicted branch, so the table is kept sparser for as long as it is this small. */
const SPARSE_SLOTS = 1 << 16;
const GOLDEN_RATIO: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
/** The bytes from `FIRST_BYTES - n` are a mask of the first n, up to 24. */
const FIRST_BYTES = memory.data<i32>([-1, -1, -1, -1, -1, -1, 0, 0, 0, 0, 0, 0], 16) + HEAD_BYTES;

let entryCount = 0;
let tailBytes = 0;
let slotCount = FIRST_SLOTS;

export function hasNoRoom(): bool {
  return entryCount === MAX_ENTRIES || tailBytes >= MAX_TAIL_BYTES;
}

export function clearEntries(): void {
  slotCount = FIRST_SLOTS;
  memory.fill(SLOTS, 0, 4 * slotCount);
  entryCount = 0;
  tailBytes = 0;
}

function growSlots(): void {
  slotCount *= 2;
  memory.fill(SLOTS, 0, 4 * slotCount);
  for (let id = 0; id < entryCount; id++) {
    let slot = load<i32>(id << 2, HASHES) & (slotCount - 1);
    while (load<i32>(slot << 2, SLOTS) !== 0) slot = (slot + 1) & (slotCount - 1);
    store<i32>(slot << 2, id + 1, SLOTS);
  }
}

/** The eight bytes from `address`, or as many as are `left`. */
function eightBytes(address: usize, left: i32): u64 {
  return load<u64>(address) & load<u64>(FIRST_BYTES - min(left, 8));
}

function mixed(hash: u64, bytes: u64): u64 {
  const product = (hash ^ bytes) * GOLDEN_RATIO;
  return product ^ (product >> 32);
}

function hasTail(entry: usize, text: usize, length: i32): bool {
  const known = load<usize>(entry, ENTRIES + 28) - HEAD_BYTES;
  let difference: u64 = 0;
  for (let i = HEAD_BYTES; i < length; i += 8)
    difference |= inline.always(eightBytes(text + i, length - i)) ^ inline.always(eightBytes(known + i, length - i));
  return difference === 0;
}

/** The new entry's number, or -1 if there is no room. */
function addEntry(slot: i32, hash: i32, tag: i32, text: usize, length: i32): i32 {
  if (hasNoRoom()) return -1;
  const entry = entryCount << 5;
  for (let i = 0; i < HEAD_BYTES; i += 8) store<u64>(entry + i, inline.always(headPart(text, length, i)), ENTRIES);
  store<i32>(entry, tag, ENTRIES + 24);
  store<usize>(entry, TAILS + tailBytes, ENTRIES + 28);
  if (length > HEAD_BYTES) {
    memory.copy(TAILS + tailBytes, text + HEAD_BYTES, length - HEAD_BYTES);
    tailBytes += length - HEAD_BYTES;
  }
  store<i32>(entryCount << 2, hash, HASHES);
  store<i32>(slot << 2, ++entryCount, SLOTS);
  if (entryCount * (slotCount < SPARSE_SLOTS ? 32 : 4) > slotCount) growSlots();
  return entryCount - 1;
}

function tagOf(column: i32, length: i32): i32 {
  return (column << 8) | length;
}

/** One of the three parts of an entry's first bytes. */
function headPart(text: usize, length: i32, at: i32): u64 {
  return load<u64>(text + at) & load<u64>(FIRST_BYTES - min(length, HEAD_BYTES) + at);
}

function hashOf(tag: i32, text: usize, length: i32): i32 {
  let bits =
    inline.always(mixed(u64(tag) << 40, inline.always(headPart(text, length, 0)))) +
    rotl(inline.always(headPart(text, length, 8)) * GOLDEN_RATIO, 21) +
    rotl(inline.always(headPart(text, length, 16)) * GOLDEN_RATIO, 43);
  for (let i = HEAD_BYTES; i < length; i += 8)
    bits = inline.always(mixed(bits, inline.always(eightBytes(text + i, length - i))));
  return i32((bits * GOLDEN_RATIO) >> 40);
}

/** The entry's number, or -1. */
function entryId(column: i32, text: usize, length: i32, isAdding: bool): i32 {
  if (length > MAX_ENTRY_BYTES) return -1;
  const tag = inline.always(tagOf(column, length));
  const first = inline.always(headPart(text, length, 0));
  const second = inline.always(headPart(text, length, 8));
  const third = inline.always(headPart(text, length, 16));
  const hash = inline.always(hashOf(tag, text, length));
  let slot = hash & (slotCount - 1);
  for (; load<i32>(slot << 2, SLOTS) !== 0; slot = (slot + 1) & (slotCount - 1)) {
    const id = load<i32>(slot << 2, SLOTS) - 1;
    const entry = id << 5;
    const difference =
      (load<u64>(entry, ENTRIES) ^ first) |
      (load<u64>(entry, ENTRIES + 8) ^ second) |
      (load<u64>(entry, ENTRIES + 16) ^ third) |
      u64(u32(load<i32>(entry, ENTRIES + 24) ^ tag));
    if (difference === 0 && (length <= HEAD_BYTES || hasTail(entry, text, length))) return id;
  }
  return isAdding ? addEntry(slot, hash, tag, text, length) : -1;
}

/** Puts each cell's number in EXTRAS, or -1 for one that has none. Returns how many were new or had none. */
export function parseEntries(rows: i32, field: i32, values: i32): i32 {
  let misses = -entryCount;
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    const start = inline.always(cellStart(row, field));
    const length = inline.always(cellEnd(row, field)) - start;
    const id = inline.always(entryId(values, TEXT + start, length, true));
    inline.always(putExtra(values, row, id));
    if (id >= 0) continue;
    put(values, row, Infinity);
    misses++;
  }
  return misses + entryCount;
}

/**
 * Reads what `parseEntries` will, in loops so short that the processor waits for many trips to memory at once.
 * The result means nothing, but without one the reading would be optimised away.
 */
export function fetchEntries(rows: i32, field: i32, values: i32): i32 {
  for (let row = 0; row < rows; row++) {
    const start = load<u8>(row, ROW_FLAGS) === ODD ? 0 : inline.always(cellStart(row, field));
    const length =
      load<u8>(row, ROW_FLAGS) === ODD ? 0 : min(inline.always(cellEnd(row, field)) - start, MAX_ENTRY_BYTES);
    inline.always(
      putExtra(values, row, inline.always(hashOf(inline.always(tagOf(values, length)), TEXT + start, length))),
    );
  }
  let read = 0;
  const mask = slotCount - 1;
  for (let at = values; at < values + rows; at++)
    store<i32>(at << 2, load<i32>((load<i32>(at << 2, EXTRAS) & mask) << 2, SLOTS), EXTRAS);
  for (let at = values; at < values + rows; at++) read ^= load<i32>(load<i32>(at << 2, EXTRAS) << 5, ENTRIES - 32);
  return read;
}

/** How many of the cells have a number already. */
export function countKnown(rows: i32, field: i32, values: i32): i32 {
  let known = 0;
  for (let row = 0; row < rows; row++) {
    if (load<u8>(row, ROW_FLAGS) === ODD) continue;
    const start = cellStart(row, field);
    known += i32(entryId(values, TEXT + start, cellEnd(row, field) - start, false) >= 0);
  }
  return known;
}

export function countEntries(): i32 {
  return entryCount;
}
