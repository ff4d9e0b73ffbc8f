// A block is the unit in which runs are written, checked and decoded. An entry is one key with some of its values,
// and with the sort key that puts it in order among that key's other entries.
// A block's body is three msgpack values, each with a 32-bit size.
//
//   body  = str shapes (JSON), bin entries, array values
//   entry = size of the key, size of the key with its sort key, count of values, key, sort key
//   size, count = one byte, or ff and a u32
import { ByteBuffer, type Bytes } from '../../values/codec/byte-buffer.ts';
import { decode } from '../../values/codec/decoder.ts';
import { Encoder } from '../../values/codec/encoder.ts';
import { Shapes } from '../../values/codec/shapes.ts';
import { timed } from '../clock.ts';
import type { KeyRange } from '../sort/ranges.ts';

/** A merge holds a decoded block of every run. Larger ones outlive V8's young generation, and the heap grows. */
export const BLOCK_BYTES = 24 * 1024;
const BLOCK_VALUES = 4096;
const LONG = 0xff;
/** A msgpack type and a u32. */
const HEAD_BYTES = 5;

/** Some of one key's values. Its key's bytes are from `start` to `keyEnd`, and its sort key's from there to `end`. */
export interface Entry extends Bytes {
  start: number;
  keyEnd: number;
  end: number;
  /** Its values are `values()[from]` up to but excluding `values()[to]`. */
  from: number;
  to: number;
  values(): unknown[];
}

function writeSize(to: ByteBuffer, size: number): void {
  to.bytes[to.length++] = Math.min(size, LONG);
  if (size < LONG) return;
  to.view.setUint32(to.length, size);
  to.length += 4;
}

/** Gathers entries, or values that have no keys, into one block. */
export class BlockBuilder {
  readonly values: Encoder;
  private readonly entries = new ByteBuffer(1024);
  private readonly shapes = new ByteBuffer(256);
  private shapeCount = -1;
  private count = 0;
  /** How many of the values already belong to an entry. */
  private claimed = 0;

  constructor(shapes = new Shapes()) {
    this.values = new Encoder(1024, shapes);
  }

  get isEmpty(): boolean {
    return this.count === 0 && this.entries.length === 0;
  }

  get isFull(): boolean {
    return this.entries.length + this.values.length >= BLOCK_BYTES || this.count >= BLOCK_VALUES;
  }

  addValue(value: unknown): void {
    this.values.write(value);
    this.count++;
  }

  /** Adds `count` values that were encoded with this builder's shapes. */
  addEncoded(source: Bytes, start: number, end: number, count: number): void {
    this.values.append(source, start, end);
    this.count += count;
  }

  /** Gives this key and sort key the values added since the last entry. */
  endEntry(source: Bytes, start: number, keyEnd: number, end: number): void {
    const { entries } = this;
    entries.reserve(3 * HEAD_BYTES);
    writeSize(entries, keyEnd - start);
    writeSize(entries, end - start);
    writeSize(entries, this.count - this.claimed);
    entries.append(source, start, end);
    this.claimed = this.count;
  }

  /** Adds an entry of another block, whose shapes may be different. */
  copyEntry(entry: Entry): void {
    for (let i = entry.from; i < entry.to; i++) this.addValue(entry.values()[i]);
    this.endEntry(entry, entry.start, entry.keyEnd, entry.end);
  }

  /** Appends the body to `to`. The builder is then empty. */
  moveTo(to: ByteBuffer): void {
    const { shapes, entries, values } = this;
    if (this.shapeCount !== values.table.names.length) {
      const json = JSON.stringify(values.table.names);
      shapes.length = 0;
      shapes.reserve(3 * json.length);
      shapes.length = shapes.bytes.write(json);
      this.shapeCount = values.table.names.length;
    }
    to.writeSized(0xdb, shapes.length);
    to.append(shapes, 0, shapes.length);
    to.writeSized(0xc6, entries.length);
    to.append(entries, 0, entries.length);
    to.writeSized(0xdd, this.count);
    to.append(values, 0, values.length);
    entries.length = 0;
    values.length = 0;
    this.count = 0;
    this.claimed = 0;
  }
}

/** Reads a body's entries in turn. To save allocation it is itself the current entry. It is valid while its bytes are. */
export class Block implements Entry {
  readonly bytes: Buffer;
  readonly view: DataView;
  start = 0;
  keyEnd = 0;
  end: number;
  from = 0;
  to = 0;
  private readonly bodyStart: number;
  private readonly bodyEnd: number;
  private readonly shapesEnd: number;
  private readonly valuesStart: number;
  private entriesEnd: number;
  private decoded: unknown[] | undefined = undefined;

  constructor({ bytes, view }: Bytes, start: number, end: number) {
    this.bytes = bytes;
    this.view = view;
    this.bodyStart = start;
    this.bodyEnd = end;
    this.shapesEnd = start + HEAD_BYTES + view.getInt32(start + 1);
    this.end = this.shapesEnd + HEAD_BYTES;
    this.valuesStart = this.end + view.getInt32(this.shapesEnd + 1);
    this.entriesEnd = this.valuesStart;
  }

  /** All of the block's values. They are decoded when first asked for. */
  values(): unknown[] {
    return this.decoded ?? this.decode();
  }

  /** Moves to the next entry, if there is one. */
  advance(): boolean {
    if (this.end === this.entriesEnd) return false;
    this.start = this.end;
    const keySize = this.readSize();
    const size = this.readSize();
    this.from = this.to;
    this.to += this.readSize();
    this.keyEnd = this.start + keySize;
    this.end = this.start + size;
    return true;
  }

  /** Makes `advance` skip the entries that lie outside the range. */
  narrowTo({ from, to }: KeyRange): void {
    let first = { end: this.end, to: this.to };
    for (let before = this.end; this.advance(); before = this.end) {
      const key = this.bytes.toString('latin1', this.start, this.keyEnd);
      if (key < from) first = { end: this.end, to: this.to };
      else if (to !== undefined && key >= to) {
        this.entriesEnd = before;
        break;
      }
    }
    this.end = first.end;
    this.to = first.to;
  }

  private readSize(): number {
    const size = this.bytes[this.start++];
    if (size < LONG) return size;
    this.start += 4;
    return this.view.getInt32(this.start - 4);
  }

  private decode(): unknown[] {
    const shapes = this.bytes.toString('utf8', this.bodyStart + HEAD_BYTES, this.shapesEnd);
    this.decoded = timed(() => decode(this.bytes.subarray(this.valuesStart, this.bodyEnd), shapes) as unknown[]);
    return this.decoded;
  }
}
