// An entry is a short text that the kernel has met: a cell, or what leads up to one. Each is kept once, so that JavaScript
// decodes it once. An entry is known by its address, where it has four i32 fields and then its bytes: its owner (a column,
// or a mark for names), its length, its id, and the entry that last followed it.
import { NOT_PLAIN_NAME } from './codes';
import { ENTRIES, ENTRIES_END, ENTRY_SLOTS, MAX_ENTRIES, MAX_ENTRY_BYTES, SLOTS, TEXT } from './memory.as';

export const LENGTH: usize = 4;
/** A cell's id is its number. A name's is its role less `ROLES`, once JavaScript has been asked for that. */
export const ID: usize = 8;
/** It makes a name's id negative, which tells it from the number that a new entry has. */
export const ROLES = 1 << 20;
export const FOLLOWER: usize = 12;
const BYTES: usize = 16;
/** Sixteen zero bytes, which no record holds. It is what a new entry is followed by. */
const NO_ENTRY: usize = ENTRIES;
/** Its follower is the entry that the last record began with. */
export const BEFORE_RECORD: usize = ENTRIES + 32;
const GOLDEN_RATIO: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

let count = 0;
let free: usize = 0;

export function hasNoRoom(): bool {
  return count === MAX_ENTRIES || free >= ENTRIES_END;
}

export function clearEntries(): void {
  if (count > 0) memory.fill(SLOTS, 0, 4 * ENTRY_SLOTS);
  store<i32>(NO_ENTRY, 16, LENGTH);
  store<i32>(NO_ENTRY, NOT_PLAIN_NAME - ROLES, ID);
  store<usize>(BEFORE_RECORD, NO_ENTRY, FOLLOWER);
  count = 0;
  free = ENTRIES + 64;
}

/** Whether the text at a position starts with an entry. */
export function isAt(entry: usize, position: i32): bool {
  const length = load<i32>(entry, LENGTH);
  let done = 0;
  let same = 0;
  do {
    same = ctz(~i8x16.bitmask(i8x16.eq(v128.load(entry + done, BYTES), v128.load(position + done, TEXT))));
    done += same;
  } while (same === 16 && done < length);
  return done >= length;
}

function hashOf(owner: i32, start: i32, length: i32): i32 {
  let mixed = u64(owner);
  let at = start;
  for (; at + 8 < start + length; at += 8) mixed = rotl((mixed ^ load<u64>(at, TEXT)) * GOLDEN_RATIO, 29);
  const last = load<u64>(at, TEXT) << u64((at - start - length) << 3);
  mixed = (mixed ^ last) * GOLDEN_RATIO;
  return i32(((mixed ^ (mixed >> 32)) * GOLDEN_RATIO) >> 40);
}

/** Finds or adds an entry. Zero if it is too long or there is no room. */
export function entryIn(owner: i32, start: i32, length: i32): usize {
  if (length > MAX_ENTRY_BYTES) return 0;
  let slot = inline.always(hashOf(owner, start, length)) & (ENTRY_SLOTS - 1);
  for (; load<usize>(slot << 2, SLOTS) !== 0; slot = (slot + 1) & (ENTRY_SLOTS - 1)) {
    const known = load<usize>(slot << 2, SLOTS);
    if (load<i32>(known) === owner && load<i32>(known, LENGTH) === length && inline.always(isAt(known, start)))
      return known;
  }
  if (hasNoRoom()) return 0;
  const entry = free;
  store<i32>(entry, owner);
  store<i32>(entry, length, LENGTH);
  store<i32>(entry, count++, ID);
  store<usize>(entry, NO_ENTRY, FOLLOWER);
  for (let i = 0; i < length; i += 16) v128.store(entry + i, v128.load(start + i, TEXT), BYTES);
  store<usize>(slot << 2, entry, SLOTS);
  free += BYTES + ((length + 3) & ~3);
  return entry;
}
