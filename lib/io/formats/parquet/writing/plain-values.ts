// What a chunk learns from its values once they are bytes: which of them repeat, and the least and the greatest.
import type { ParquetType, Statistics } from 'hyparquet/src/types.js';
import { ByteBuffer, type Bytes, compareBytes, hashBytes } from '../../../../core/values/codec/byte-buffer.ts';
import { doubled, firstSlot, isCrowded, nextSlot, twiceAsLong } from '../../../../core/values/keys/slots.ts';

/** The bytes that each value takes, or 0 where it starts with its length. */
const widthOf = (type: ParquetType): number =>
  type === 'BYTE_ARRAY' ? 0 : type === 'BOOLEAN' ? 1 : type === 'INT32' ? 4 : type === 'FIXED_LEN_BYTE_ARRAY' ? 16 : 8;

const sizeAt = (view: DataView, at: number, width: number): number => width || 4 + view.getInt32(at, true);

/** Numbers distinct values. Those that differ in size differ in their first four bytes. */
export class Dictionary {
  readonly values = new ByteBuffer(64);
  size = 0;
  private readonly width: number;
  private starts = new Int32Array(16);
  /** Pairs of hash and number + 1. */
  private slots = new Int32Array(2 * 32);

  constructor(type: ParquetType) {
    this.width = widthOf(type);
  }

  /** Gives each of the values its number. */
  lookUp(values: ByteBuffer, numbers: Int32Array): void {
    const { view } = values;
    const { width } = this;
    for (let i = 0, at = 0; i < numbers.length; i++) {
      const size = sizeAt(view, at, width);
      numbers[i] = this.numberOf(values, at, size, hashBytes(view, at, at + size));
      at += size;
    }
  }

  private numberOf(source: Bytes, at: number, size: number, hash: number): number {
    const { slots } = this;
    for (let slot = firstSlot(slots, hash); ; slot = nextSlot(slots, slot)) {
      const number = slots[slot + 1] - 1;
      if (number < 0) return this.insert(source, at, size, hash, slot);
      if (slots[slot] === hash && compareBytes(source.view, at, this.values.view, this.starts[number], size) === 0)
        return number;
    }
  }

  private insert(source: Bytes, at: number, size: number, hash: number, slot: number): number {
    if (this.size === this.starts.length) this.starts = twiceAsLong(this.starts);
    this.starts[this.size] = this.values.length;
    this.values.append(source, at, at + size);
    this.slots[slot] = hash;
    this.slots[slot + 1] = ++this.size;
    if (isCrowded(this.slots, this.size)) this.slots = doubled(this.slots);
    return this.size - 1;
  }
}

type Compare = (view: DataView, a: number, b: number) => number;

const ORDERS: Partial<Record<ParquetType, Compare>> = {
  BOOLEAN: (view, a, b) => view.getUint8(a) - view.getUint8(b),
  INT32: (view, a, b) => view.getInt32(a, true) - view.getInt32(b, true),
  INT64: (view, a, b) =>
    view.getInt32(a + 4, true) - view.getInt32(b + 4, true) || view.getUint32(a, true) - view.getUint32(b, true),
  DOUBLE: (view, a, b) => view.getFloat64(a, true) - view.getFloat64(b, true),
  FIXED_LEN_BYTE_ARRAY: (view, a, b) => view.getInt8(a) - view.getInt8(b) || compareBytes(view, a, view, b, 16),
  BYTE_ARRAY(view, a, b) {
    const first = view.getInt32(a, true);
    const second = view.getInt32(b, true);
    return compareBytes(view, a + 4, view, b + 4, Math.min(first, second)) || first - second;
  },
};

/** A longer value would swell the footer. */
const LONGEST_BOUND = 4096;

/** The least and the greatest of a chunk's values, by which other readers skip it. */
export class Bounds {
  private readonly type: ParquetType;
  private readonly width: number;
  /** The least and the greatest of each lot. */
  private readonly candidates = new ByteBuffer(32);
  private isUnknown = false;
  private nans = 0;

  constructor(type: ParquetType) {
    this.type = type;
    this.width = widthOf(type);
  }

  /** Takes every page, where `add` needs each distinct value only once. */
  countNaNs({ view, length }: ByteBuffer): void {
    if (this.type !== 'DOUBLE') return;
    for (let at = 0; at < length; at += 8) if (Number.isNaN(view.getFloat64(at, true))) this.nans++;
  }

  add(values: ByteBuffer): void {
    for (const at of this.extremesOf(values)) {
      const size = sizeAt(values.view, at, this.width);
      if (size > LONGEST_BOUND) this.isUnknown = true;
      else this.candidates.append(values, at, at + size);
    }
  }

  statistics(): Statistics & { nan_count?: bigint } {
    const [least, greatest] = this.extremesOf(this.candidates).map((at) => this.valueAt(at));
    const isDouble = this.type === 'DOUBLE';
    const counts = isDouble ? { nan_count: BigInt(this.nans) } : {};
    // Readers disagree on where NaN sorts, so a chunk that has one gives no bounds.
    if (this.isUnknown || this.nans > 0 || least === undefined) return counts;
    // The format asks that a bound of zero take in both zeros.
    return { ...counts, min_value: isDouble && least === 0 ? -0 : least, max_value: greatest === 0 ? 0 : greatest };
  }

  private extremesOf({ view, length }: ByteBuffer): number[] {
    const compare = ORDERS[this.type] as Compare;
    let least = 0;
    let greatest = 0;
    for (let at = 0; at < length; at += sizeAt(view, at, this.width)) {
      if (compare(view, at, greatest) > 0) greatest = at;
      else if (compare(view, at, least) < 0) least = at;
    }
    return length > 0 ? [least, greatest] : [];
  }

  private valueAt(at: number): Statistics['min_value'] {
    const { view, bytes } = this.candidates;
    if (this.type === 'BOOLEAN') return bytes[at] === 1;
    if (this.type === 'INT32') return view.getInt32(at, true);
    if (this.type === 'INT64') return view.getBigInt64(at, true);
    if (this.type === 'DOUBLE') return view.getFloat64(at, true);
    if (this.type === 'BYTE_ARRAY') return new Uint8Array(bytes.subarray(at + 4, at + sizeAt(view, at, 0)));
    return (view.getBigInt64(at) << 64n) + view.getBigUint64(at + 8);
  }
}
