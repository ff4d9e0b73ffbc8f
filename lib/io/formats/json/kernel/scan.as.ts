// Records. What leads up to a member's value, such as `, "name": `, is an entry. Records repeat their names in order, so
// one comparison with the entry that came next last time both checks it and says which column it is.
import {
  ABSENT,
  NOT_PLAIN_NAME,
  NULL_CELL,
  OTHER_VALUE,
  PLAIN_STRING,
  SHORT_NUMBER,
  UNPICKED,
  WANTS_ENTRIES,
  WANTS_FRACTIONS,
  WANTS_INTEGERS,
} from './codes';
import { BEFORE_RECORD, entryIn, FOLLOWER, ID, isAt, LENGTH, ROLES } from './entries.as';
import { byteAt, ENDS, NOT_PLAIN, NUMBER_LIMITS, NUMBERS, PLANS, ROW_STARTS, STARTS, TAGS, TEXT } from './memory.as';
import {
  CLOSE_OBJECT,
  COMMA,
  NULL,
  nameEnd,
  OPEN_OBJECT,
  plainTextEnd,
  QUOTE,
  setNewline,
  shortNumberIn,
  spacesEnd,
  stringEnd,
  valueEnd,
} from './values.as';

/** Takes the positions of a name, with its quotes. */
declare function roleOfName(start: i32, end: i32): i32;

// The owners of entries that are not cells.
const FIRST_NAME = -1;
const LATER_NAME = -2;

/** The entry from `start` up to the next value, or zero. */
function leadAt(start: i32, isFirst: bool): usize {
  const mark = spacesEnd(start);
  if (byteAt(mark) !== (isFirst ? OPEN_OBJECT : COMMA)) return 0;
  const name = spacesEnd(mark + 1);
  const end = nameEnd(name);
  const entry = end === NOT_PLAIN ? 0 : entryIn(isFirst ? FIRST_NAME : LATER_NAME, start, end - start);
  if (entry !== 0 && load<i32>(entry, ID) >= 0) store<i32>(entry, roleOfName(name, stringEnd(name)) - ROLES, ID);
  return entry;
}

function isPlainString(start: i32, end: i32): bool {
  return byteAt(start) === QUOTE && inline.always(plainTextEnd(start + 1)) === end - 1;
}

function tagOf(column: i32, cell: i32, start: i32, end: i32): i32 {
  if (load<u32>(start, TEXT) === NULL) return NULL_CELL;
  const plan = load<u8>(column, PLANS);
  if ((plan & WANTS_INTEGERS) !== 0 && byteAt(start) !== QUOTE) {
    const value = inline.always(shortNumberIn(start, end));
    store<f64>(cell << 3, value, NUMBERS);
    const isWanted = (plan & WANTS_FRACTIONS) !== 0 || value === floor(value);
    if (abs(value) <= load<f64>(column << 3, NUMBER_LIMITS) && isWanted) return SHORT_NUMBER;
  }
  store<i32>(cell << 2, start, STARTS);
  store<i32>(cell << 2, end, ENDS);
  const isContainer = (byteAt(start) | 0x20) === OPEN_OBJECT;
  const entry = (plan & WANTS_ENTRIES) !== 0 && !isContainer ? inline.always(entryIn(column, start, end - start)) : 0;
  if (entry !== 0) return load<i32>(entry, ID);
  return isPlainString(start, end) ? PLAIN_STRING : OTHER_VALUE;
}

/** Checks the object at `start`, and fills the cells from `firstCell` on. */
function recordEnd(start: i32, firstCell: i32): i32 {
  let at = start;
  let previous = BEFORE_RECORD;
  while (true) {
    let lead = load<usize>(previous, FOLLOWER);
    if (!inline.always(isAt(lead, at))) {
      const closing = inline.always(spacesEnd(at));
      if (at > start && byteAt(closing) === CLOSE_OBJECT) return closing + 1;
      lead = leadAt(at, at === start);
      if (lead === 0) break;
      store<usize>(previous, lead, FOLLOWER);
    }
    previous = lead;
    const value = inline.always(spacesEnd(at + load<i32>(lead, LENGTH)));
    at = inline.always(valueEnd(value, 1));
    if (at === NOT_PLAIN) break;
    const role = load<i32>(lead, ID) + ROLES;
    if (role === UNPICKED) continue;
    const cell = firstCell + role;
    if (role === NOT_PLAIN_NAME || load<i32>(cell << 2, TAGS) !== ABSENT) break;
    store<i32>(cell << 2, inline.always(tagOf(role, cell, value, at)), TAGS);
  }
  return NOT_PLAIN;
}

/** Where the record after the one that ends at `end` starts. */
function nextRecord(end: i32, newline: u32): i32 {
  const mark = inline.always(spacesEnd(end));
  if (newline !== 0) return byteAt(mark) === newline ? mark + 1 : NOT_PLAIN;
  const next = byteAt(mark) === COMMA ? spacesEnd(mark + 1) : NOT_PLAIN;
  return next !== NOT_PLAIN && byteAt(next) === OPEN_OBJECT ? next : NOT_PLAIN;
}

/** Counts the plain records that start before `stop`: lines, or if `newline` is zero, the elements of an array. */
export function scan(start: i32, stop: i32, newline: u32, columns: i32, maxRows: i32): i32 {
  setNewline(newline);
  let at = start;
  let rows = 0;
  for (; rows < maxRows && at < stop; rows++) {
    const firstCell = rows * columns;
    for (let i = 0; i < columns; i += 4) v128.store((firstCell + i) << 2, i32x4.splat(ABSENT), TAGS);
    const end = inline.always(recordEnd(at, firstCell));
    const next = end === NOT_PLAIN ? NOT_PLAIN : inline.always(nextRecord(end, newline));
    if (next === NOT_PLAIN) break;
    store<i32>(rows << 2, at, ROW_STARTS);
    at = next;
  }
  store<i32>(rows << 2, at, ROW_STARTS);
  return rows;
}
