// Hadoop sorts keys as plain bytes. These bytes sort as `compareKeys` does, and no key's bytes begin another's.
//
//   key    = NULL | FALSE | TRUE | NUMBER double excess | NOT_A_NUMBER | STRING unit… END | TUPLE key… END
//   double = the nearest one, with its bits turned so that it sorts as an unsigned integer
//   excess = what a bigint has beyond that: its sign (0, 1 or 2), then unless it is zero a u32 size and hex digits
import { inCodePointOrder, isTuple, type Key } from './keys.ts';

const [END, NULL, FALSE, TRUE, NUMBER, NOT_A_NUMBER, STRING, TUPLE] = [0, 1, 2, 3, 4, 5, 6, 7];
const WIDE_UNIT = 0xff;

const double = Buffer.alloc(8);

export function pushUint32(value: number, bytes: number[]): void {
  bytes.push(value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff);
}

function pushDouble(value: number, bytes: number[]): void {
  double.writeDoubleBE(Math.abs(value));
  double[0] |= 0x80;
  for (let i = 0; i < 8; i++) bytes.push(value < 0 ? double[i] ^ 0xff : double[i]);
}

function pushExcess(excess: bigint, bytes: number[]): void {
  bytes.push(1 + Math.sign(Number(excess)));
  if (excess === 0n) return;
  const digits = Buffer.from((excess < 0n ? -excess : excess).toString(16));
  const flip = excess < 0n ? -1 : 0;
  pushUint32(digits.length ^ flip, bytes);
  for (const digit of digits) bytes.push((digit ^ flip) & 0xff);
}

function pushString(text: string, bytes: number[]): void {
  for (let i = 0; i < text.length; i++) {
    const unit = inCodePointOrder(text.charCodeAt(i));
    if (unit + 1 < WIDE_UNIT) bytes.push(unit + 1);
    else bytes.push(WIDE_UNIT, unit >> 8, unit & 0xff);
  }
}

/** Adds a key's bytes to the end of `bytes`. */
export function pushKey(key: Key, bytes: number[]): void {
  if (typeof key === 'string') {
    bytes.push(STRING);
    pushString(key, bytes);
    bytes.push(END);
  } else if (isTuple(key)) {
    bytes.push(TUPLE);
    for (const part of key) pushKey(part, bytes);
    bytes.push(END);
  } else if (typeof key === 'bigint') {
    const nearest = Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, Number(key)));
    bytes.push(NUMBER);
    pushDouble(nearest, bytes);
    pushExcess(key - BigInt(nearest), bytes);
  } else if (typeof key !== 'number') {
    bytes.push(key === null ? NULL : key ? TRUE : FALSE);
  } else if (Number.isNaN(key)) {
    bytes.push(NOT_A_NUMBER);
  } else {
    bytes.push(NUMBER);
    pushDouble(key, bytes);
    pushExcess(0n, bytes);
  }
}

/** Four bytes that Hadoop's BinaryPartitioner sends to this reducer: it hashes them to 31⁴ plus their value in base 31. */
export function partitionPrefix(partition: number, partitions: number): number[] {
  const value = (partition + partitions - (31 ** 4 % partitions)) % partitions;
  return [3, 2, 1, 0].map((place) => Math.floor(value / 31 ** place) % 31);
}
