// The reverse of key-bytes.ts.
import type { Bytes } from '../codec/byte-buffer.ts';
import { textAt } from '../text.ts';
import { Decimal } from '../types/decimal.ts';
import * as tag from './key-tags.ts';
import type { Key } from './keys.ts';
import { plainTime } from './type-codes.ts';

const double = new DataView(new ArrayBuffer(8));
/** Where the next byte is. */
let at = 0;

function readDigits({ bytes }: Bytes, isNegative: boolean): Decimal {
  const start = at + 4;
  at = bytes.indexOf(isNegative ? 0xff : tag.END, start) + 1;
  const digits = Buffer.from(bytes.subarray(start, at - 1).map((byte) => (isNegative ? ~byte : byte)));
  return new Decimal(`${isNegative ? '-' : ''}${digits.toString('latin1')}`);
}

function readDouble(from: Bytes, isNegative: boolean): number | Decimal {
  const upper = from.view.getInt32(at);
  const flip = ~upper >> 31;
  double.setInt32(0, upper ^ (flip | (1 << 31)));
  double.setInt32(4, from.view.getInt32(at + 4) ^ flip);
  at += 9;
  return from.bytes[at - 1] === tag.EXACT ? double.getFloat64(0) : readDigits(from, isNegative);
}

function readNumber(from: Bytes, first: number): number | Decimal {
  if (first === tag.FAR_BELOW || first === tag.FAR_ABOVE) return readDouble(from, first === tag.FAR_BELOW);
  const isNegative = first < tag.SMALL;
  let halves = first - tag.SMALL;
  if (isNegative || first > tag.POSITIVE) {
    const size = isNegative ? tag.NEGATIVE - first : first - tag.POSITIVE;
    const word = from.view.getInt32(at);
    halves = (isNegative ? ~(~word >>> (32 - 8 * size)) : word >>> (32 - 8 * size)) | 0;
    at += size;
  }
  if (halves & 1) return readDouble(from, isNegative);
  return isNegative ? (halves >> 1) | (1 << 31) : halves >>> 1;
}

/** The reverse of `inCodePointOrder`. */
const unitFrom = (ordered: number): number =>
  ordered < 0xd800 ? ordered : ordered < 0xf800 ? ordered + 0x800 : ordered - 0x2000;

function readRareString(bytes: Buffer): string {
  const units = Buffer.allocUnsafe(2 * (bytes.indexOf(tag.END, at) - at));
  let length = 0;
  for (let byte = bytes[at++]; byte !== tag.END; byte = bytes[at++]) {
    let unit = byte;
    if (byte === tag.ESCAPE) unit = bytes[at++] - 1;
    if (byte >= 0x80) unit = ((byte & 0x3f) << 7) | (bytes[at++] & 0x7f);
    if (byte >= 0xc0) unit = unitFrom((unit << 7) | (bytes[at++] & 0x7f));
    units[length++] = unit;
    units[length++] = unit >> 8;
  }
  return units.toString('utf16le', 0, length);
}

function readString(bytes: Buffer): string {
  const start = at;
  let end = start;
  while (bytes[end] > tag.ESCAPE && bytes[end] < 0x80) end++;
  if (bytes[end] !== tag.END) return readRareString(bytes);
  at = end + 1;
  return textAt(bytes, start, end - start);
}

function read(from: Bytes): Key {
  const first = from.bytes[at++];
  if (first >= tag.FAR_BELOW && first <= tag.FAR_ABOVE) return readNumber(from, first);
  if (first === tag.STRING) return readString(from.bytes);
  if (first === tag.TUPLE) {
    const parts: Key[] = [];
    while (from.bytes[at] !== tag.END) parts.push(read(from));
    at++;
    return parts;
  }
  if (first === tag.TIME) return plainTime(read(from) as number, read(from) as number);
  if (first === tag.NOT_A_NUMBER) return Number.NaN;
  return first === tag.NULL ? null : first === tag.TRUE;
}

/** The key whose bytes begin at `start`, in plain form. A number that no double equals is a Decimal. */
export function readKey(from: Bytes, start: number): Key {
  at = start;
  return read(from);
}
