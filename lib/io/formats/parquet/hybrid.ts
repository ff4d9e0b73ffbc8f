import { ByteReader, DecodeError } from './bytes.ts';

/** Says whether no value was above `highest`. This is the reader's hottest loop, so it has no branch. */
function unpackQuickly(
  view: DataView,
  first: number,
  width: number,
  highest: number,
  into: Int32Array,
  start: number,
  end: number,
): boolean {
  const mask = (1 << width) - 1;
  let margins = 0;
  for (let i = start, bit = first; i < end; i++, bit = (bit + width) | 0) {
    const value = (view.getInt32(bit >> 3, true) >> (bit & 7)) & mask;
    margins |= highest - value;
    into[i] = value;
  }
  return margins >= 0;
}

/**
 * Parquet's encoding of small integers, used for levels and dictionary indexes: runs that either repeat one value or
 * pack values of `width` bits, lowest bit first.
 */
export class HybridDecoder {
  private readonly cursor: ByteReader;
  private readonly view: DataView;
  private readonly width: number;
  private readonly highest: number;
  private leftInRun = 0;
  /** The value of a repeating run, or -1 in a packed one. */
  private repeated = -1;
  /** Where a packed run's next value starts. */
  private bit = 0;

  /** A value above `highest` is damage. */
  constructor(bytes: Buffer, width: number, highest: number) {
    if (width > 32) throw new DecodeError(`its indexes are ${width} bits wide`);
    this.cursor = new ByteReader(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.width = width;
    this.highest = highest;
  }

  static forLevels(bytes: Buffer | undefined, highest: number): HybridDecoder | undefined {
    return bytes && highest > 0 ? new HybridDecoder(bytes, 32 - Math.clz32(highest), highest) : undefined;
  }

  /** Passes over the next `count` values if they are one run of the highest value, as levels without nulls are. */
  skipIfAllHighest(count: number): boolean {
    if (this.leftInRun === 0) this.startRun();
    if (this.repeated !== this.highest || this.leftInRun < count) return false;
    this.leftInRun -= count;
    return true;
  }

  read(into: Int32Array, count: number): void {
    for (let start = 0; start < count; ) {
      if (this.leftInRun === 0) this.startRun();
      const end = Math.min(count, start + this.leftInRun);
      if (this.repeated < 0) this.unpack(into, start, end);
      else for (let i = start, value = this.repeated; i < end; i++) into[i] = value;
      this.leftInRun -= end - start;
      start = end;
    }
  }

  skip(count: number): void {
    for (let left = count; left > 0; ) {
      if (this.leftInRun === 0) this.startRun();
      const passed = Math.min(left, this.leftInRun);
      this.bit += passed * this.width;
      this.leftInRun -= passed;
      left -= passed;
    }
  }

  private startRun(): void {
    const { cursor, width } = this;
    const header = cursor.varint();
    if (header >= 2 ** 32) throw new DecodeError('a run of values is impossibly long');
    const length = header >>> 1;
    if ((header & 1) === 0 || width === 0) {
      this.leftInRun = header & 1 ? 8 * length : length;
      this.repeated = width === 0 ? 0 : cursor.bytes.readUIntLE(cursor.skip((width + 7) >> 3), (width + 7) >> 3);
      if (length > 0 && this.repeated > this.highest) throw this.outOfRange();
    } else {
      // Some writers leave out the padding of the last run.
      const bytes = Math.min(length * width, cursor.bytes.length - cursor.at);
      this.bit = 8 * cursor.skip(bytes);
      this.leftInRun = Math.floor((8 * bytes) / width);
      this.repeated = -1;
    }
  }

  private unpack(into: Int32Array, start: number, end: number): void {
    const { view, width, highest } = this;
    // One load of 32 bits holds any value of up to 25, but must not reach past the page.
    const quick = width > 25 ? 0 : Math.floor((8 * (view.byteLength - 4) - this.bit) / width);
    const quickEnd = Math.max(start, Math.min(end, start + quick)) | 0;
    if (!unpackQuickly(view, this.bit | 0, width | 0, highest | 0, into, start | 0, quickEnd)) throw this.outOfRange();
    for (let i = quickEnd; i < end; i++) {
      const value = this.valueAt(this.bit + (i - start) * width);
      if (value > highest) throw this.outOfRange();
      into[i] = value;
    }
    this.bit += (end - start) * width;
  }

  private valueAt(bit: number): number {
    const bytes = this.cursor.bytes.readUIntLE(bit >> 3, ((bit & 7) + this.width + 7) >> 3);
    return Math.floor(bytes / (1 << (bit & 7))) % 2 ** this.width;
  }

  private outOfRange(): DecodeError {
    return new DecodeError(`a level or dictionary index is above its limit of ${this.highest}`);
  }
}
