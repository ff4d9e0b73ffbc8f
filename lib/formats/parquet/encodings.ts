import type { Encoding } from 'hyparquet';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import type { Field } from './footer.ts';
import { HybridDecoder } from './hybrid.ts';
import type { ReadValue } from './stored-types.ts';
import { Cursor, Damage } from './thrift.ts';

/** Puts a page's next `count` values at the start of `into`. */
export type NextValues = (into: unknown[], count: number) => void;

const WIDTHS = { BOOLEAN: 0, INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12, BYTE_ARRAY: 0 };
/** A page of deltas is decoded whole, and a few bytes can claim any number of them. */
const MOST_DELTAS = 1 << 24;

export const widthOf = ({ type = 'BYTE_ARRAY', width = 0 }: Field): number =>
  type === 'FIXED_LEN_BYTE_ARRAY' ? width : WIDTHS[type];

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function fixedWidth(bytes: Buffer, width: number, read: ReadValue): NextValues {
  const [cursor, view] = [new Cursor(bytes), viewOf(bytes)];
  return (into, count) => {
    for (let i = 0, at = cursor.skip(count * width); i < count; i++, at += width)
      into[i] = read(view, at, width, bytes);
  };
}

function byteArrays(cursor: Cursor, nextLength: () => number, read: ReadValue): NextValues {
  const view = viewOf(cursor.bytes);
  return (into, count) => {
    for (let i = 0; i < count; i++) {
      const length = nextLength();
      into[i] = read(view, cursor.skip(length), length, cursor.bytes);
    }
  };
}

function falseAndTrue(read: ReadValue): unknown[] {
  const bytes = Buffer.of(0, 1);
  return [0, 1].map((at) => read(viewOf(bytes), at, 1, bytes));
}

function packedBooleans(cursor: Cursor, values: unknown[]): NextValues {
  let [bit, byte] = [0, 0];
  return (into, count) => {
    for (let i = 0; i < count; i++, bit++) {
      if ((bit & 7) === 0) byte = cursor.byte();
      into[i] = values[(byte >> (bit & 7)) & 1];
    }
  };
}

function hybridBooleans(cursor: Cursor, values: unknown[]): NextValues {
  const decoder = new HybridDecoder(cursor.take(cursor.uint32()), 1, 1);
  return (into, count) => {
    const bits = new Int32Array(count);
    decoder.read(bits, count);
    for (let i = 0; i < count; i++) into[i] = values[bits[i]];
  };
}

function deltas<Integers extends Int32Array | BigInt64Array>(
  cursor: Cursor,
  most: number,
  Integers: new (length: number) => Integers,
): Integers {
  const reader = { view: viewOf(cursor.bytes), offset: cursor.at };
  const [blockSize, miniblocks, count] = [cursor.varint(), cursor.varint(), cursor.varint()];
  const isPossible = blockSize > 0 && blockSize <= MOST_DELTAS && blockSize % (8 * miniblocks) === 0 && count <= most;
  if (!isPossible) throw new Damage('the header of its deltas is impossible');
  if (count > MOST_DELTAS) throw new Damage(`it has more deltas than the limit of ${MOST_DELTAS}`);
  const integers = new Integers(count);
  try {
    deltaBinaryUnpack(reader, count, integers);
  } catch {
    throw new Damage('its deltas end too soon');
  }
  cursor.skip(reader.offset - cursor.at);
  return integers;
}

/** Each value is the start of the one before it, and then bytes of its own. */
function sharedPrefixes(cursor: Cursor, most: number, width: number, read: ReadValue): NextValues {
  const [prefixes, suffixes] = [deltas(cursor, most, Int32Array), deltas(cursor, most, Int32Array)];
  const value = Buffer.allocUnsafe(cursor.bytes.length);
  const view = viewOf(value);
  let [next, length] = [0, 0];
  return (into, count) => {
    for (let i = 0; i < count; i++, next++) {
      const prefix = prefixes[next];
      if (!(prefix >= 0 && prefix <= length)) throw new Damage('a value shares more than the one before it has');
      length = prefix + cursor.bytes.copy(value, prefix, cursor.skip(suffixes[next]), cursor.at);
      if (width > 0 && length !== width) throw new Damage('a value has the wrong length');
      into[i] = read(view, 0, length, value);
    }
  };
}

/** The first bytes of all values come first, then all second bytes, and so on. */
function joinStreams(streams: Buffer, width: number): Buffer {
  const count = streams.length / width;
  if (!Number.isInteger(count)) throw new Damage('its streams differ in length');
  const bytes = Buffer.allocUnsafe(streams.length);
  for (let stream = 0, from = 0; from < streams.length; stream++) {
    for (let i = 0; i < count; i++) bytes[i * width + stream] = streams[from++];
  }
  return bytes;
}

/** Decodes a page of at most `most` values that does not refer to a dictionary. */
export function valuesIn(bytes: Buffer, encoding: Encoding, most: number, leaf: Field, read: ReadValue): NextValues {
  const [cursor, width, { type }] = [new Cursor(bytes), widthOf(leaf), leaf];
  if (encoding === 'PLAIN') {
    if (type === 'BOOLEAN') return packedBooleans(cursor, falseAndTrue(read));
    return width > 0 ? fixedWidth(bytes, width, read) : byteArrays(cursor, () => cursor.uint32(), read);
  }
  if (encoding === 'RLE' && type === 'BOOLEAN') return hybridBooleans(cursor, falseAndTrue(read));
  if (encoding === 'BYTE_STREAM_SPLIT' && width > 0) return fixedWidth(joinStreams(bytes, width), width, read);
  if (encoding === 'DELTA_BINARY_PACKED' && (type === 'INT32' || type === 'INT64')) {
    const integers = type === 'INT32' ? deltas(cursor, most, Int32Array) : deltas(cursor, most, BigInt64Array);
    return fixedWidth(Buffer.from(integers.buffer), width, read);
  }
  if (encoding === 'DELTA_LENGTH_BYTE_ARRAY' && type === 'BYTE_ARRAY') {
    const lengths = deltas(cursor, most, Int32Array).values();
    return byteArrays(cursor, () => lengths.next().value ?? -1, read);
  }
  if (encoding === 'DELTA_BYTE_ARRAY' && type?.endsWith('BYTE_ARRAY')) return sharedPrefixes(cursor, most, width, read);
  throw new Damage(`the encoding ${encoding} is not supported for ${type}`);
}
