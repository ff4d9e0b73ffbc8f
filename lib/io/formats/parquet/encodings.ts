import { isAscii } from 'node:buffer';
import type { Encoding } from 'hyparquet';
import { ByteReader, DecodeError, viewOf } from './bytes.ts';
import { HybridDecoder } from './hybrid.ts';
import type { Kernel } from './kernel.ts';
import type { Field } from './logical-types.ts';
import { BATCH, type ValueReader, type ValueTable } from './value-table.ts';

/** Puts a page's next `count` values at the start of `into`. If they are skipped, it need only move past them. */
export type NextValues = (into: ValueTable, count: number, areSkipped?: boolean) => void;

const WIDTHS = { BOOLEAN: 0, INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12, BYTE_ARRAY: 0 };
/** A page of deltas is decoded whole, and a few bytes can claim any number of them. */
const MOST_DELTAS = 1 << 24;
/** V8 copies a shorter slice of a string. A longer one would keep all of that string alive. */
const SHORTEST_SLICE = 13;

/** The bytes that each of a leaf's values takes, or 0 if they differ. */
export const widthOf = ({ type = 'BYTE_ARRAY', typeLength = 0 }: Field): number =>
  type === 'FIXED_LEN_BYTE_ARRAY' ? typeLength : WIDTHS[type];

function fixedWidth(bytes: Buffer, width: number, { read, numbers: plan }: ValueReader): NextValues {
  const cursor = new ByteReader(bytes);
  const view = viewOf(bytes);
  return (into, count, areSkipped) => {
    const { cells, numbers } = into;
    const start = cursor.skip(count * width);
    if (areSkipped) return;
    plan?.decode(view, start, count, into);
    for (let i = 0; i < count; i++) {
      if (!plan || Number.isNaN(numbers[i])) cells[i] = read(view, start + i * width, width, bytes);
    }
  };
}

/** Reads values of any length. Without `lengths`, each value has its length before its bytes. */
function byteArrays(cursor: ByteReader, lengths: Int32Array | undefined, { read, isText }: ValueReader): NextValues {
  const { bytes } = cursor;
  const view = viewOf(bytes);
  // Where each value of the batch starts and ends.
  const starts: number[] = [];
  const ends: number[] = [];
  let next = 0;

  function locate(count: number): void {
    for (let i = 0; i < count; i++) {
      starts[i] = cursor.skip(lengths ? (lengths[next++] ?? -1) : view.getInt32(cursor.skip(4), true));
      ends[i] = cursor.at;
    }
  }

  function readAscii(cells: unknown[], first: number, count: number): void {
    const offset = starts[0];
    const areShort = cursor.at - offset < 2 * SHORTEST_SLICE * count;
    const all = areShort ? bytes.toString('latin1', offset, cursor.at) : '';
    for (let i = 0; i < count; i++) {
      const length = ends[i] - starts[i];
      if (length === 0) cells[first + i] = read(view, starts[i], 0, bytes);
      else if (areShort && length < SHORTEST_SLICE) cells[first + i] = all.slice(starts[i] - offset, ends[i] - offset);
      else cells[first + i] = bytes.toString('latin1', starts[i], ends[i]);
    }
  }

  return ({ cells }, total, areSkipped) => {
    for (let first = 0; first < total; first += BATCH) {
      const count = Math.min(BATCH, total - first);
      locate(count);
      if (areSkipped) continue;
      if (isText && isAscii(bytes.subarray(starts[0], cursor.at))) readAscii(cells, first, count);
      else for (let i = 0; i < count; i++) cells[first + i] = read(view, starts[i], ends[i] - starts[i], bytes);
    }
  };
}

function falseAndTrue({ read }: ValueReader): unknown[] {
  const bytes = Buffer.of(0, 1);
  return [0, 1].map((at) => read(viewOf(bytes), at, 1, bytes));
}

function packedBooleans(cursor: ByteReader, values: unknown[]): NextValues {
  let bit = 0;
  let byte = 0;
  return ({ cells }, count) => {
    for (let i = 0; i < count; i++, bit++) {
      if ((bit & 7) === 0) byte = cursor.byte();
      cells[i] = values[(byte >> (bit & 7)) & 1];
    }
  };
}

function hybridBooleans(cursor: ByteReader, values: unknown[]): NextValues {
  const decoder = new HybridDecoder(cursor.take(cursor.uint32()), 1, 1);
  return ({ cells }, count) => {
    const bits = new Int32Array(count);
    decoder.read(bits, count);
    for (let i = 0; i < count; i++) cells[i] = values[bits[i]];
  };
}

/** The integers that deltas stand for, as they would be stored plainly. */
function deltas(cursor: ByteReader, most: number, width: number, kernel: Kernel): ArrayBufferLike {
  const blockSize = cursor.varint();
  const miniblocks = cursor.varint();
  const count = cursor.varint();
  const isPossible = blockSize > 0 && blockSize <= MOST_DELTAS && blockSize % (8 * miniblocks) === 0 && count <= most;
  if (!isPossible) throw new DecodeError('the header of its deltas is impossible');
  if (count > MOST_DELTAS) throw new DecodeError(`it has more deltas than the limit of ${MOST_DELTAS}`);
  const { code, memory, from, end, room } = kernel.load(cursor.bytes.subarray(cursor.at), count * width);
  const deltasEnd = code.unpackDeltas(from, end, room, count, width, miniblocks, blockSize / miniblocks);
  if (deltasEnd === 0) throw new DecodeError('its deltas are damaged or end too soon');
  cursor.skip(deltasEnd - from);
  return memory.buffer.slice(room, room + count * width);
}

const deltaLengths = (cursor: ByteReader, most: number, kernel: Kernel): Int32Array =>
  new Int32Array(deltas(cursor, most, 4, kernel));

/** Each value is the start of the one before it, and then bytes of its own. */
function sharedPrefixes(
  cursor: ByteReader,
  most: number,
  width: number,
  { read }: ValueReader,
  kernel: Kernel,
): NextValues {
  const prefixes = deltaLengths(cursor, most, kernel);
  const suffixes = deltaLengths(cursor, most, kernel);
  const { bytes } = cursor;
  const value = Buffer.allocUnsafe(bytes.length);
  const view = viewOf(value);
  let next = 0;
  let length = 0;
  return ({ cells, numbers }, count) => {
    numbers.fill(Number.NaN);
    for (let i = 0; i < count; i++, next++) {
      const prefix = prefixes[next];
      if (!(prefix >= 0 && prefix <= length)) throw new DecodeError('a value shares more than the one before it has');
      length = prefix;
      for (let at = cursor.skip(suffixes[next]); at < cursor.at; at++) value[length++] = bytes[at];
      if (width > 0 && length !== width) throw new DecodeError('a value has the wrong length');
      cells[i] = read(view, 0, length, value);
    }
  };
}

/** The first bytes of all values come first, then all second bytes, and so on. */
function joinStreams(streams: Buffer, width: number): Buffer {
  const count = streams.length / width;
  if (!Number.isInteger(count)) throw new DecodeError('its streams differ in length');
  const bytes = Buffer.allocUnsafe(streams.length);
  for (let stream = 0, from = 0; from < streams.length; stream++) {
    for (let i = 0; i < count; i++) bytes[i * width + stream] = streams[from++];
  }
  return bytes;
}

/** Decodes a page of at most `most` values that does not refer to a dictionary. */
export function valuesIn(
  bytes: Buffer,
  encoding: Encoding,
  most: number,
  leaf: Field,
  reader: ValueReader,
  kernel: Kernel,
): NextValues {
  const { type } = leaf;
  const cursor = new ByteReader(bytes);
  const width = widthOf(leaf);
  if (encoding === 'PLAIN') {
    if (type === 'BOOLEAN') return packedBooleans(cursor, falseAndTrue(reader));
    return width > 0 ? fixedWidth(bytes, width, reader) : byteArrays(cursor, undefined, reader);
  }
  if (encoding === 'RLE' && type === 'BOOLEAN') return hybridBooleans(cursor, falseAndTrue(reader));
  if (encoding === 'BYTE_STREAM_SPLIT' && width > 0) return fixedWidth(joinStreams(bytes, width), width, reader);
  if (encoding === 'DELTA_BINARY_PACKED' && (type === 'INT32' || type === 'INT64')) {
    return fixedWidth(Buffer.from(deltas(cursor, most, width, kernel)), width, reader);
  }
  if (encoding === 'DELTA_LENGTH_BYTE_ARRAY' && type === 'BYTE_ARRAY') {
    return byteArrays(cursor, deltaLengths(cursor, most, kernel), reader);
  }
  if (encoding === 'DELTA_BYTE_ARRAY' && type?.endsWith('BYTE_ARRAY'))
    return sharedPrefixes(cursor, most, width, reader, kernel);
  throw new DecodeError(`the encoding ${encoding} is not supported for ${type}`);
}
