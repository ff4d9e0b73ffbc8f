// JSON's grammar. Each function takes the position of a token and returns where it ends, or NOT_PLAIN.
import { byteAt, NOT_PLAIN, TEXT } from './memory.as';

export const QUOTE: u32 = 0x22;
export const COMMA: u32 = 0x2c;
export const MINUS: u32 = 0x2d;
export const COLON: u32 = 0x3a;
export const OPEN_OBJECT: u32 = 0x7b;
export const CLOSE_OBJECT: u32 = 0x7d;
const OPEN_ARRAY: u32 = 0x5b;
const BACKSLASH: u32 = 0x5c;
const POINT: u32 = 0x2e;
const ZERO: u32 = 0x30;
const DEEPEST = 64;

// Words as they are loaded, the first letter in the lowest byte.
export const NULL: u32 = 0x6c6c756e;
const TRUE: u32 = 0x65757274;
const ALSE: u32 = 0x65736c61;
const NAN: u32 = 0x4e614e;
const INFINITY: u64 = (u64(0x7974696e) << 32) | 0x69666e49;

/** Vectors that are loaded, since V8 would build a constant anew for each string. */
const QUOTES = memory.data<i32>([0x22222222, 0x22222222, 0x22222222, 0x22222222], 16);
const BACKSLASHES = memory.data<i32>([0x5c5c5c5c, 0x5c5c5c5c, 0x5c5c5c5c, 0x5c5c5c5c], 16);
const CONTROLS = memory.data<i32>([0x1f1f1f1f, 0x1f1f1f1f, 0x1f1f1f1f, 0x1f1f1f1f], 16);
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
]);

/** A bit for each byte that may stand between tokens. */
let spaces: u64 = 0;

/** A record may not go on past `newline`. Zero lets it. */
export function setNewline(newline: u32): void {
  spaces = ((u64(1) << 32) | (1 << 9) | (1 << 10) | (1 << 13)) & ~(u64(1) << newline);
}

export function spacesEnd(start: i32): i32 {
  let at = start;
  while (byteAt(at) <= 32 && ((spaces >> byteAt(at)) & 1) !== 0) at++;
  return at;
}

function escapeEnd(at: i32): i32 {
  const letter = byteAt(at + 1);
  if (letter === QUOTE || letter === BACKSLASH || letter === 0x2f) return at + 2;
  if (letter === 0x62 || letter === 0x66 || letter === 0x6e || letter === 0x72 || letter === 0x74) return at + 2;
  if (letter !== 0x75) return NOT_PLAIN;
  for (let i = at + 2; i < at + 6; i++) if (byteAt(i) - ZERO > 9 && (byteAt(i) | 0x20) - 0x61 > 5) return NOT_PLAIN;
  return at + 6;
}

/** The first quote, backslash or control character. */
export function plainTextEnd(start: i32): i32 {
  let at = start - 16;
  let stops = 0;
  do {
    at += 16;
    const bytes = v128.load(at, TEXT);
    const marks = v128.or(i8x16.eq(bytes, v128.load(QUOTES)), i8x16.eq(bytes, v128.load(BACKSLASHES)));
    stops = i8x16.bitmask(v128.or(marks, i8x16.le_u(bytes, v128.load(CONTROLS))));
  } while (stops === 0);
  return at + ctz(stops);
}

export function stringEnd(start: i32): i32 {
  let at = start + 1;
  do {
    at = inline.always(plainTextEnd(at));
    if (byteAt(at) === QUOTE) return at + 1;
    at = byteAt(at) === BACKSLASH ? escapeEnd(at) : NOT_PLAIN;
  } while (at !== NOT_PLAIN);
  return NOT_PLAIN;
}

/** Of one digit or more. */
function digitsEnd(start: i32): i32 {
  let at = start;
  while (byteAt(at) - ZERO <= 9) at++;
  return at > start ? at : NOT_PLAIN;
}

/** Python writes NaN and Infinity bare. */
function numberEnd(start: i32): i32 {
  const first = start + i32(byteAt(start) === MINUS);
  let at = byteAt(first) === ZERO ? first + 1 : inline.always(digitsEnd(first));
  if (at === NOT_PLAIN) {
    if (load<u64>(first, TEXT) === INFINITY) return first + 8;
    return (load<u32>(start, TEXT) & 0xffffff) === NAN ? start + 3 : NOT_PLAIN;
  }
  if (byteAt(at) === POINT) at = inline.always(digitsEnd(at + 1));
  if (at === NOT_PLAIN || (byteAt(at) | 0x20) !== 0x65) return at;
  return digitsEnd(at + 1 + i32(byteAt(at + 1) === MINUS || byteAt(at + 1) === 0x2b));
}

/** Of a name, its colon and the spaces around that. */
export function nameEnd(start: i32): i32 {
  const end = byteAt(start) === QUOTE ? inline.always(stringEnd(start)) : NOT_PLAIN;
  if (end === NOT_PLAIN) return NOT_PLAIN;
  const colon = inline.always(spacesEnd(end));
  return byteAt(colon) === COLON ? inline.always(spacesEnd(colon + 1)) : NOT_PLAIN;
}

function containerEnd(start: i32, depth: i32): i32 {
  if (depth > DEEPEST) return NOT_PLAIN;
  const isObject = byteAt(start) === OPEN_OBJECT;
  const closing = byteAt(start) + 2;
  let at = inline.always(spacesEnd(start + 1));
  if (byteAt(at) === closing) return at + 1;
  while (true) {
    if (isObject) at = inline.always(nameEnd(at));
    if (at === NOT_PLAIN) break;
    at = inline.always(valueEnd(at, depth));
    if (at === NOT_PLAIN) break;
    at = inline.always(spacesEnd(at));
    if (byteAt(at) === closing) return at + 1;
    if (byteAt(at) !== COMMA) break;
    at = inline.always(spacesEnd(at + 1));
  }
  return NOT_PLAIN;
}

export function valueEnd(at: i32, depth: i32): i32 {
  const first = byteAt(at);
  if (first === QUOTE) return inline.always(stringEnd(at));
  if (first < OPEN_ARRAY) return inline.always(numberEnd(at));
  if (first === OPEN_OBJECT || first === OPEN_ARRAY) return containerEnd(at, depth + 1);
  // With no branch between true and false, which come in no order.
  const isFalse = i32(first === 0x66);
  const word = load<u32>(at + isFalse, TEXT);
  return word === select<u32>(ALSE, select<u32>(NULL, TRUE, first === 0x6e), isFalse) ? at + 4 + isFalse : NOT_PLAIN;
}

/**
 * The value of a well-formed token, or NaN unless it is a number of up to 15 digits with no exponent. Those digits and
 * a power of ten are both exact, so their quotient is the nearest double.
 */
export function shortNumberIn(start: i32, end: i32): f64 {
  const first = start + i32(byteAt(start) === MINUS);
  if (end - first > 16) return NaN;
  let digits: i64 = 0;
  let decimals = 0;
  for (let at = first; at < end; at++) {
    const digit = byteAt(at) - ZERO;
    if (digit <= 9) digits = digits * 10 + digit;
    else if (byteAt(at) === POINT) decimals = end - at - 1;
    else return NaN;
  }
  if (end - first === 16 && decimals === 0) return NaN;
  const size = f64(digits) / load<f64>(decimals << 3, POWERS_OF_TEN);
  return first > start ? -size : size;
}
