// The reverse of key-bytes.ts.
import type { Bytes } from '../codec/byte-buffer.ts';
import { textAt } from '../text.ts';
import { Decimal } from '../types/decimal.ts';
import * as tag from './key-tags.ts';
import type { Key } from './keys.ts';
import { canonicalTime, withTypeCodes } from './type-codes.ts';

const double = new DataView(new ArrayBuffer(8));

/** The reverse of `inCodePointOrder`. */
const unitFrom = (ordered: number): number =>
  ordered < 0xd800 ? ordered : ordered < 0xf800 ? ordered + 0x800 : ordered - 0x2000;

class KeyReader {
  private readonly from: Bytes;
  /** Where the next byte is. */
  private at: number;

  constructor(from: Bytes, start: number) {
    this.from = from;
    this.at = start;
  }

  private readDigits(isNegative: boolean): Decimal {
    const { bytes } = this.from;
    const start = this.at + 4;
    this.at = bytes.indexOf(isNegative ? 0xff : tag.END, start) + 1;
    const digits = Buffer.from(bytes.subarray(start, this.at - 1).map((byte) => (isNegative ? ~byte : byte)));
    return new Decimal(`${isNegative ? '-' : ''}${digits.toString('latin1')}`);
  }

  private readDouble(isNegative: boolean): number | Decimal {
    const upper = this.from.view.getInt32(this.at);
    const flip = ~upper >> 31;
    double.setInt32(0, upper ^ (flip | (1 << 31)));
    double.setInt32(4, this.from.view.getInt32(this.at + 4) ^ flip);
    this.at += 9;
    return this.from.bytes[this.at - 1] === tag.EXACT ? double.getFloat64(0) : this.readDigits(isNegative);
  }

  private readNumber(first: number): number | Decimal {
    if (first === tag.FAR_BELOW || first === tag.FAR_ABOVE) return this.readDouble(first === tag.FAR_BELOW);
    const isNegative = first < tag.SMALL;
    let floorCode = first - tag.SMALL;
    if (isNegative || first > tag.POSITIVE) {
      const size = isNegative ? tag.NEGATIVE - first : first - tag.POSITIVE;
      const word = this.from.view.getInt32(this.at);
      floorCode = (isNegative ? ~(~word >>> (32 - 8 * size)) : word >>> (32 - 8 * size)) | 0;
      this.at += size;
    }
    if (floorCode & 1) return this.readDouble(isNegative);
    return isNegative ? (floorCode >> 1) | (1 << 31) : floorCode >>> 1;
  }

  private readRareString(bytes: Buffer): string {
    const units = Buffer.allocUnsafe(2 * (bytes.indexOf(tag.END, this.at) - this.at));
    let length = 0;
    for (let byte = bytes[this.at++]; byte !== tag.END; byte = bytes[this.at++]) {
      let unit = byte;
      if (byte === tag.ESCAPE) unit = bytes[this.at++] - 1;
      if (byte >= 0x80) unit = ((byte & 0x3f) << 7) | (bytes[this.at++] & 0x7f);
      if (byte >= 0xc0) unit = unitFrom((unit << 7) | (bytes[this.at++] & 0x7f));
      units[length++] = unit;
      units[length++] = unit >> 8;
    }
    return units.toString('utf16le', 0, length);
  }

  private readString(bytes: Buffer): string {
    const start = this.at;
    let end = start;
    while (bytes[end] > tag.ESCAPE && bytes[end] < 0x80) end++;
    if (bytes[end] !== tag.END) return this.readRareString(bytes);
    this.at = end + 1;
    return textAt(bytes, start, end - start);
  }

  read(): Key {
    const first = this.from.bytes[this.at++];
    if (first >= tag.FAR_BELOW && first <= tag.FAR_ABOVE) return this.readNumber(first);
    if (first === tag.STRING) return this.readString(this.from.bytes);
    if (first === tag.TUPLE) {
      const parts: Key[] = [];
      while (this.from.bytes[this.at] !== tag.END) parts.push(this.read());
      this.at++;
      return parts;
    }
    if (first === tag.TIME) return canonicalTime(this.read() as number, this.read() as number);
    if (first === tag.NOT_A_NUMBER) return Number.NaN;
    return first === tag.NULL ? null : first === tag.TRUE;
  }
}

/** The key whose bytes begin at `start`, in its canonical types. A number that no double equals is a Decimal. */
export const readKey = (from: Bytes, start: number): Key => new KeyReader(from, start).read();

/** Whether `writeTypes` wrote the bytes that begin at `start`. */
export const areTypes = (from: Bytes, start: number): boolean => from.bytes[start] === tag.TYPES;

/** Reads what `writeTypes` wrote, as a function that gives a canonical key those types. */
export function readTypes(from: Bytes, start: number): (canonical: Key) => Key {
  const typeCodes = (readKey(from, start + 1) as number[]).map((code) => 0 - code);
  return (canonical) => withTypeCodes(canonical, typeCodes);
}
