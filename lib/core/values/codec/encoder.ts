import { MillraceError } from '../../support/errors.ts';
import { MB } from '../../support/sizes.ts';
import { HEAP, heapSizeOf, heapSizeOfText } from '../heap-size.ts';
import { KeyMap } from '../keys/key-map.ts';
import { checkLength } from '../text.ts';
import { Decimal } from '../types/decimal.ts';
import { CalendarDate, DateTime, Instant } from '../types/time.ts';
import { ByteBuffer } from './byte-buffer.ts';
import { Shapes } from './shapes.ts';

/** Values that plain msgpack would change or lose. Each is the bytes d4, this type and 00, then a value that describes it. */
export const EXTENSION = {
  exactText: 1,
  bigint: 2,
  entries: 3,
  map: 4,
  set: 5,
  date: 6,
  time: 7,
  decimal: 8,
  array: 9,
  keyMap: 10,
};
export const TIME_CLASSES = [DateTime, CalendarDate, Instant];
// biome-ignore format: a list
export const ARRAY_CLASSES = [
  Buffer, Uint8Array, Int8Array, Uint16Array, Int16Array, Uint32Array, Int32Array,
  Float32Array, Float64Array, BigInt64Array, BigUint64Array,
];

export const MAX_DEPTH = 1100;
/** Node.js cannot write or checksum a block of 2 GB. */
const MAX_VALUE_BYTES = 2000 * MB;

function refuse(what: string): MillraceError {
  const advice = /\bPromise\b/.test(what)
    ? 'To wait for it, use selectAsync.'
    : 'Use plain objects, arrays, primitives, dates, Maps, Sets or typed arrays.';
  return new MillraceError(`${what} cannot pass between tasks. ${advice}`);
}

/**
 * Appends values as msgpack, the moment they are emitted: later changes cannot reach them, their size is known exactly,
 * and sorting moves only bytes. msgpackr reads them, but cannot write them this way, as it numbers shapes per call.
 */
export class Encoder extends ByteBuffer {
  /** About what all the values so far take in memory, once decoded. */
  heapBytes = 0;
  readonly table: Shapes;
  /** Where the latest value that is an object begins. */
  private objectStart = 0;

  /** Encoders that share a table of shapes can take each other's bytes. */
  constructor(capacity = 1 << 16, table = new Shapes()) {
    super(capacity);
    this.table = table;
  }

  write(value: unknown, depth = 0): void {
    this.reserve(16);
    this.heapBytes += HEAP.slot;
    if (typeof value === 'number') this.writeNumber(value);
    else if (typeof value === 'string') this.writeString(value, depth);
    else if (typeof value === 'object' && value !== null) this.writeObject(value, depth + 1);
    else if (value === null) this.bytes[this.length++] = 0xc0;
    else if (typeof value === 'boolean') this.bytes[this.length++] = value ? 0xc3 : 0xc2;
    else if (value === undefined) this.writeExtensionHeader(0);
    else if (typeof value === 'bigint') this.writeExtension(EXTENSION.bigint, String(value), depth);
    else throw refuse(`A ${typeof value}`);
  }

  writeNumber(value: number): void {
    this.reserve(9);
    const { bytes, view, length: at } = this;
    if ((value | 0) === value && (value !== 0 || 1 / value > 0)) {
      if (value >= -32 && value < 0x40) {
        bytes[this.length++] = value;
      } else if (value >= 0 && value < 0x10000) {
        bytes[at] = 0xcd;
        view.setUint16(at + 1, value);
        this.length += 3;
      } else {
        bytes[at] = 0xd2;
        view.setInt32(at + 1, value);
        this.length += 5;
      }
    } else if (Math.fround(value) === value) {
      this.heapBytes += HEAP.double;
      bytes[at] = 0xca;
      view.setFloat32(at + 1, value);
      this.length += 5;
    } else {
      this.heapBytes += HEAP.double;
      bytes[at] = 0xcb;
      view.setFloat64(at + 1, value);
      this.length += 9;
    }
  }

  private writeString(text: string, depth: number): void {
    this.heapBytes += heapSizeOfText(text.length, false);
    if (text.length < 64 && this.wroteAscii(text)) return;
    checkLength(text);
    // UTF-8 has no lone surrogates, and a decoder drops a leading byte-order mark.
    if (!text.isWellFormed() || text.charCodeAt(0) === 0xfeff) {
      this.writeExtension(EXTENSION.exactText, JSON.stringify(text), 0);
      return;
    }
    const size = Buffer.byteLength(text);
    if (size > text.length && text.length > 32) this.heapBytes += text.length;
    if (depth > 0) this.checkSize(size);
    this.writeSized(0xdb, size);
    this.length += this.bytes.write(text, this.length);
  }

  private wroteAscii(text: string): boolean {
    this.reserve(text.length + 2);
    const { bytes } = this;
    let at = this.length;
    if (text.length >= 32) bytes[at++] = 0xd9;
    bytes[at++] = text.length < 32 ? 0xa0 | text.length : text.length;
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit > 0x7f) return false;
      bytes[at++] = unit;
    }
    this.length = at;
    return true;
  }

  private checkSize(added: number): void {
    const size = this.length - this.objectStart + added;
    if (size > MAX_VALUE_BYTES)
      throw new MillraceError('A value is over the limit of 2,000 MB. Emit it as several rows.');
  }

  private writeObject(value: object, depth: number): void {
    if (depth > MAX_DEPTH) throw refuse(`A value that contains itself, or is nested over ${MAX_DEPTH} deep,`);
    if (depth === 1) this.objectStart = this.length;
    if (Array.isArray(value)) {
      this.heapBytes += HEAP.array;
      if (value.length < 16) this.bytes[this.length++] = 0x90 | value.length;
      else this.writeSized(0xdd, value.length);
      for (let i = 0; i < value.length; i++) this.write(value.at(i), depth);
      return;
    }
    if (value instanceof DateTime && this.wroteTime(value)) return;
    const shape = Object.getPrototypeOf(value) === Object.prototype ? this.table.idOf(value) : -1;
    if (shape < 0) {
      this.writeSpecial(value, depth);
      return;
    }
    this.heapBytes += HEAP.object;
    this.bytes[this.length++] = 0x40 + shape;
    for (const name in value) this.write(value[name as keyof object], depth);
  }

  /** False for a class of the job's own that extends one of ours. */
  private wroteTime(time: DateTime): boolean {
    let type = 0;
    while (TIME_CLASSES[type] !== time.constructor) if (++type === TIME_CLASSES.length) return false;
    this.heapBytes += HEAP.time;
    this.writeExtensionHeader(EXTENSION.time);
    this.bytes[this.length++] = 0x93;
    this.bytes[this.length++] = type;
    this.writeNumber(time.epochSeconds);
    this.writeNumber(time.nanosecond);
    return true;
  }

  private writeSpecial(value: object, depth: number): void {
    const prototype = Object.getPrototypeOf(value);
    const type = prototype?.constructor;
    const heapBefore = this.heapBytes - HEAP.slot;
    if (prototype === null || prototype === Object.prototype) {
      if (Object.getOwnPropertySymbols(value).length > 0) throw refuse('An object with a symbol for a name');
      this.writeExtension(EXTENSION.entries, [prototype !== null, ...Object.entries(value).flat()], depth - 1);
    } else if (type === Map) this.writeExtension(EXTENSION.map, [...(value as Map<unknown, unknown>)], depth);
    else if (type === KeyMap) this.writeExtension(EXTENSION.keyMap, [...(value as Map<unknown, unknown>)], depth);
    else if (type === Set) this.writeExtension(EXTENSION.set, [...(value as Set<unknown>)], depth);
    else if (type === Date) this.writeExtension(EXTENSION.date, (value as Date).getTime(), depth);
    else if (type === Decimal) this.writeExtension(EXTENSION.decimal, String(value), depth);
    else if (ARRAY_CLASSES.includes(type)) this.writeTypedArray(value as Uint8Array, ARRAY_CLASSES.indexOf(type));
    else throw refuse(`An instance of ${type?.name}`);
    // What was written is a description of the value, and is not what a reader will hold.
    this.heapBytes = heapBefore + heapSizeOf(value);
  }

  private writeTypedArray({ buffer, byteOffset, byteLength }: Uint8Array, type: number): void {
    this.writeExtensionHeader(EXTENSION.array);
    this.bytes[this.length++] = 0x92;
    this.bytes[this.length++] = type;
    this.checkSize(byteLength);
    this.writeSized(0xc6, byteLength);
    this.bytes.set(new Uint8Array(buffer, byteOffset, byteLength), this.length);
    this.length += byteLength;
  }

  private writeExtension(type: number, description: unknown, depth: number): void {
    this.writeExtensionHeader(type);
    this.write(description, depth);
  }

  private writeExtensionHeader(type: number): void {
    this.bytes[this.length++] = 0xd4;
    this.bytes[this.length++] = type;
    this.bytes[this.length++] = 0;
  }
}
