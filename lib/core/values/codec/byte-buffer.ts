/** Bytes are copied and compared four at a time, so a buffer has this many to spare after its last. */
export const SPARE_BYTES = 4;
/** From this size on, a call into Node is the quicker way to copy. */
const LONG_COPY = 160;

/** Bytes with a view of the same. */
export interface Bytes {
  bytes: Buffer;
  view: DataView;
}

/** Bytes that are appended to. */
export class ByteBuffer implements Bytes {
  bytes: Buffer;
  view: DataView;
  length = 0;

  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity + SPARE_BYTES);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Makes room for this many more. `bytes` and `view` may then be new ones. */
  reserve(count: number): void {
    if (this.length + count + SPARE_BYTES > this.bytes.length) this.grow(count);
  }

  append(source: Bytes, start: number, end: number): void {
    this.reserve(end - start);
    let to = this.length;
    this.length += end - start;
    if (end - start >= LONG_COPY) {
      source.bytes.copy(this.bytes, to, start, end);
      return;
    }
    const { view } = this;
    const from = source.view;
    for (let at = start; at < end; at += 4, to += 4) view.setInt32(to, from.getInt32(at, true), true);
  }

  /** Writes a msgpack type and a 32-bit size, and makes room for that many bytes. */
  writeSized(type: number, size: number): void {
    this.reserve(5 + size);
    this.bytes[this.length] = type;
    this.view.setUint32(this.length + 1, size);
    this.length += 5;
  }

  private grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(2 * this.bytes.length, this.length + count + 64));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}

/** Compares `length` bytes of each, as unsigned numbers. */
export function compareBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): number {
  for (let i = 0; i < length; i += 4) {
    const x = a.getInt32(aStart + i);
    const y = b.getInt32(bStart + i);
    if (x === y) continue;
    if (i + (Math.clz32(x ^ y) >> 3) >= length) return 0;
    return x >>> 0 < y >>> 0 ? -1 : 1;
  }
  return 0;
}

/** The first four of `length` bytes as a number, with zeros for those that it lacks. It has at least one. */
export const wordAt = (view: DataView, start: number, length: number): number =>
  length >= 4 ? view.getInt32(start) : view.getInt32(start) & ~(-1 >>> (8 * length));

/** A hash of the bytes from `start` up to `end`, before it is mixed. */
export function hashBytes(view: DataView, start: number, end: number): number {
  let bits = 0;
  for (let at = start; at < end; at += 4)
    bits = Math.imul(bits ^ (bits >>> 15) ^ wordAt(view, at, end - at), 0x9e3779b1);
  return bits;
}
