// Keys as bytes that sort as `compareKeys` does. Equal keys have the same bytes, and no key's bytes begin another's.
//
//   key    = NULL | FALSE | TRUE | number | NOT_A_NUMBER | TIME number number | STRING unit… END | TUPLE key… END
//   number = floor | floor double | FAR_BELOW double | FAR_ABOVE double
//   floor  = a tag and up to four bytes of its floor code: twice its floor, plus 1 if a fraction (a double) follows
//   double = the nearest one, turned to sort as an unsigned integer, then EXACT, or else its side of that and digits
//   digits = u32 count of those before the point, the digits with their point, END; all inverted if it is negative
//   unit   = ASCII as it is, ESCAPE and one more for 0 and 1, or two or three bytes from 0x80 up
//   types  = TYPES, then a tuple of the key's type codes, negated: see type-codes.ts
import type { ByteBuffer } from '../codec/byte-buffer.ts';
import { checkLength } from '../text.ts';
import { Decimal } from '../types/decimal.ts';
import { compareDigits, digitsOf, doubleOrDigits } from '../types/digits.ts';
import * as tag from './key-tags.ts';
import { inCodePointOrder, isTime, isTuple, type Key, nanosecondOf, notAKey, secondsOf } from './keys.ts';
import { isCanonicalTime, type TypeCodes, typeCodesOf } from './type-codes.ts';

const FAR = 2 ** 31;
/** Room for any number that a double holds. */
const NUMBER_BYTES = 16;
/** From this length on, Node copies a string sooner than a loop does. */
const LONG_TEXT = 96;
// biome-ignore lint/suspicious/noControlCharactersInRegex: the units that are their own bytes
const OWN_BYTES = /^[\x02-\x7f]*$/;

/** `floor` is a 32-bit integer, and `hasFraction` 0 or 1. */
function writeFloorCode(to: ByteBuffer, floor: number, hasFraction: number): void {
  const at = to.length;
  const floorCode = (floor << 1) | hasFraction;
  if (floor >= 0 && floor < tag.SMALL_CODES / 2) {
    to.bytes[at] = tag.SMALL + floorCode;
    to.length = at + 1;
    return;
  }
  const size = 4 - (Math.clz32((floor < 0 ? ~floorCode : floorCode) | 1) >> 3);
  to.bytes[at] = floor < 0 ? tag.NEGATIVE - size : tag.POSITIVE + size;
  to.view.setInt32(at + 1, floorCode << (32 - 8 * size));
  to.length = at + 1 + size;
}

/** A number that is not a 32-bit integer. `side` is -1 or 1 if it lies just below or above the double `nearest`. */
function writeDouble(to: ByteBuffer, nearest: number, side: number): void {
  const floor = side < 0 ? Math.ceil(nearest) - 1 : Math.floor(nearest);
  if (floor >= -FAR && floor < FAR) writeFloorCode(to, floor | 0, 1);
  else to.bytes[to.length++] = floor < 0 ? tag.FAR_BELOW : tag.FAR_ABOVE;
  const { view, length: at } = to;
  view.setFloat64(at, nearest);
  const upper = view.getInt32(at);
  view.setInt32(at, upper ^ ((upper >> 31) | (1 << 31)));
  view.setInt32(at + 4, view.getInt32(at + 4) ^ (upper >> 31));
  to.bytes[at + 8] = tag.EXACT + side;
  to.length = at + 9;
}

function writeNumber(to: ByteBuffer, value: number): void {
  to.reserve(NUMBER_BYTES);
  if ((value | 0) === value) writeFloorCode(to, value | 0, 0);
  else if (Number.isNaN(value)) to.bytes[to.length++] = tag.NOT_A_NUMBER;
  else writeDouble(to, value, 0);
}

/** A number that no double equals. */
function writeDigits(to: ByteBuffer, digits: string): void {
  to.reserve(NUMBER_BYTES + 5 + digits.length);
  const nearest = Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, Number(digits))) + 0;
  writeDouble(to, nearest, compareDigits(digits, digitsOf(nearest)));
  const magnitude = digits.replace('-', '');
  const start = to.length;
  to.view.setUint32(start, magnitude.split('.')[0].length);
  to.length += 4 + to.bytes.write(`${magnitude}\0`, start + 4, 'latin1');
  if (magnitude !== digits) for (let at = start; at < to.length; at++) to.bytes[at] ^= 0xff;
}

function writeRareUnit(bytes: Buffer, start: number, unit: number): number {
  let at = start;
  if (unit <= tag.ESCAPE) {
    bytes[at++] = tag.ESCAPE;
    bytes[at++] = unit + 1;
    return at;
  }
  if (unit >= 0x2000) bytes[at++] = 0xc0 | (unit >> 14);
  bytes[at++] = 0x80 | (unit >> 7);
  bytes[at++] = 0x80 | unit;
  return at;
}

function writeString(to: ByteBuffer, text: string): void {
  const isCopied = text.length >= LONG_TEXT && OWN_BYTES.test(checkLength(text));
  to.reserve((isCopied ? 1 : 3) * text.length + 2);
  const { bytes } = to;
  let at = to.length;
  bytes[at++] = tag.STRING;
  if (isCopied) at += bytes.write(text, at, 'latin1');
  else {
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit > tag.ESCAPE && unit < 0x80) bytes[at++] = unit;
      else at = writeRareUnit(bytes, at, inCodePointOrder(unit));
    }
  }
  bytes[at++] = tag.END;
  to.length = at;
}

function writeTag(to: ByteBuffer, byte: number): void {
  to.reserve(1);
  to.bytes[to.length++] = byte;
}

function writeTuple(to: ByteBuffer, parts: readonly Key[]): boolean {
  let isCanonical = true;
  writeTag(to, tag.TUPLE);
  for (let i = 0; i < parts.length; i++) {
    // With parts[i], V8 would convert each array of doubles to one of objects, once it had met both kinds here.
    const part = parts.at(i) as Key;
    if (typeof part === 'number') writeNumber(to, part);
    else if (typeof part === 'string') writeString(to, part);
    else if (!writeKey(to, part)) isCanonical = false;
  }
  writeTag(to, tag.END);
  return isCanonical;
}

function writeRare(to: ByteBuffer, key: Key): boolean {
  if (typeof key === 'boolean') {
    writeTag(to, key ? tag.TRUE : tag.FALSE);
    return true;
  }
  if (isTime(key)) {
    writeTag(to, tag.TIME);
    writeNumber(to, secondsOf(key));
    writeNumber(to, nanosecondOf(key));
    return isCanonicalTime(key);
  }
  if (typeof key !== 'bigint' && !(key instanceof Decimal)) throw notAKey(key);
  const value = doubleOrDigits(key);
  if (typeof value === 'number') writeNumber(to, value);
  else writeDigits(to, value);
  return false;
}

/** Appends a key's bytes, and says whether it is canonical, as it will be read. Throws if it is not a key. */
export function writeKey(to: ByteBuffer, key: Key): boolean {
  if (typeof key === 'number') writeNumber(to, key);
  else if (typeof key === 'string') writeString(to, key);
  else if (key === null) writeTag(to, tag.NULL);
  else return isTuple(key) ? writeTuple(to, key) : writeRare(to, key);
  return true;
}

/**
 * Appends what a key's bytes leave out, if it is not canonical: that 1n is a bigint, say. As a sort key, this comes
 * before all others, and the types that outrank the rest come first. So a reducer has them before it reads a value.
 */
export function writeTypes(to: ByteBuffer, key: Key): void {
  const negated = (typeCodesOf(key) as TypeCodes).map((code) => 0 - code);
  writeTag(to, tag.TYPES);
  writeKey(to, negated);
}
