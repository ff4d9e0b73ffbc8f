// A run file. docs/run-files.md describes it in full.
//
//   file    = block… index footer
//   block   = u32 size, u32 CRC-32, u32 size of shapes, shapes (JSON), msgpack [keys, orders, counts, values]
//   index   = a block whose values are the offset at which each partition starts, then the index's own
//   footer  = u32 size of the index, u32 version, "MILLRACE"
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { errorCode, readFully, writeFully } from '../storage/local.ts';
import { MillraceError } from '../support/errors.ts';
import { decode } from '../values/decode.ts';
import { Encoder } from '../values/encoder.ts';
import type { Key } from '../values/keys.ts';

const VERSION = 1;
const MAGIC = 'MILLRACE';
const FOOTER_BYTES = 16;
const HEADER_BYTES = 8;
/** A merge holds a decoded block of every run. Larger ones outlive V8's young generation, and the heap grows. */
const BLOCK_BYTES = 16 * 1024;
const BLOCK_VALUES = 4096;

/** Key number i has `counts[i]` values, which follow those of the key before. Rows in no order have no keys. */
export type Block = [keys: Key[], orders: Key[], counts: number[], values: unknown[]];

export interface RunInfo {
  path: string;
  /** Bytes in each partition. */
  sizes: number[];
}

/** A run file is not as it was written, so the task that made it has to run again. */
export class DamagedRunError extends MillraceError {
  override name = 'DamagedRunError';
  readonly path: string;

  constructor(path: string, cause: string) {
    super(`The temporary file ${path} ${cause}.`);
    this.path = path;
  }
}

function arrayHeader(length: number): Buffer {
  const header = Buffer.from([0xdd, 0, 0, 0, 0]);
  header.writeUInt32BE(length, 1);
  return header;
}

/** Gathers entries into one block. */
export class BlockBuilder {
  private readonly parts = [new Encoder(1024), new Encoder(1024), new Encoder(1024), new Encoder(1024)];
  private readonly lengths = [0, 0, 0, 0];
  /** Values in the block that no key has claimed yet. */
  private unclaimed = 0;
  /** The encoder whose shapes the values use. */
  private source = this.parts[3];

  get isEmpty(): boolean {
    return this.lengths[3] === 0;
  }

  get isFull(): boolean {
    const { parts } = this;
    return parts[0].length + parts[1].length + parts[3].length >= BLOCK_BYTES || this.lengths[3] >= BLOCK_VALUES;
  }

  /** How many strings and containers its values have had. */
  get objects(): number {
    return this.parts[3].objects;
  }

  addValue(value: unknown): void {
    this.parts[3].write(value);
    this.lengths[3]++;
    this.unclaimed++;
  }

  /** One builder takes its values either this way, from one source, or by `addValue`. */
  addEncodedValue(source: Encoder, start: number, end: number): void {
    this.source = source;
    this.parts[3].copyFrom(source, start, end);
    this.lengths[3]++;
    this.unclaimed++;
  }

  /** Gives this key the values added since the last one. A run has an order for every key or for none. */
  endEntry(key: Key, order?: Key): void {
    this.append(0, key);
    if (order !== undefined) this.append(1, order);
    this.append(2, this.unclaimed);
    this.unclaimed = 0;
  }

  /** The block without its size and checksum. The builder is then empty. */
  take(): Buffer {
    return Buffer.concat(this.takePieces());
  }

  /** The same without copying, in pieces that are good until the next value is added. */
  takePieces(): Buffer[] {
    const shapes = Buffer.from(JSON.stringify(this.source.shapes));
    const size = Buffer.alloc(4);
    size.writeUInt32BE(shapes.length);
    const arrays = this.parts.flatMap((part, i) => [arrayHeader(this.lengths[i]), part.bytes.subarray(0, part.length)]);
    for (const part of this.parts) part.length = 0;
    this.lengths.fill(0);
    this.unclaimed = 0;
    return [size, shapes, Buffer.of(0x94), ...arrays];
  }

  private append(part: number, value: unknown): void {
    this.parts[part].write(value);
    this.lengths[part]++;
  }
}

/** The reverse of `BlockBuilder.take`. */
export function decodeBlock(body: Buffer): Block {
  const shapesEnd = 4 + body.readUInt32BE(0);
  return decode(body.subarray(shapesEnd), body.toString('utf8', 4, shapesEnd)) as Block;
}

/** Writes one run. Partitions come in order, and within one, keys do. */
export class RunWriter {
  readonly block = new BlockBuilder();
  private readonly path: string;
  private readonly fd: number;
  private readonly starts = [0];
  private offset = 0;

  constructor(path: string) {
    this.path = path;
    this.fd = fs.openSync(path, 'w', 0o600);
  }

  /** Its size so far. */
  get bytes(): number {
    return this.offset;
  }

  /** About what the values so far take in memory, once decoded. */
  get heapBytes(): number {
    return 2 * this.offset + 40 * this.block.objects;
  }

  /** Stores a value that has no key. */
  add(value: unknown): void {
    this.block.addValue(value);
    this.flushIfFull();
  }

  /** Stores two values in one block. */
  addPair(key: unknown, value: unknown): void {
    this.block.addValue(key);
    this.add(value);
  }

  /** Ends an entry, and the block too if it is full. */
  endEntry(key: Key, order?: Key): void {
    this.block.endEntry(key, order);
    this.flushIfFull();
  }

  flushIfFull(): void {
    if (this.block.isFull) this.flush();
  }

  /** Moves on to this partition, if it is a later one. */
  enterPartition(partition: number): void {
    if (partition < this.starts.length) return;
    this.flush();
    while (this.starts.length <= partition) this.starts.push(this.offset);
  }

  finish(partitions = 1): RunInfo {
    this.enterPartition(partitions);
    const index = new BlockBuilder();
    for (const start of this.starts) index.addValue(start);
    const footer = Buffer.alloc(FOOTER_BYTES);
    footer.writeUInt32BE(this.writeBlock(index), 0);
    footer.writeUInt32BE(VERSION, 4);
    footer.write(MAGIC, 8);
    writeFully(this.fd, footer);
    fs.closeSync(this.fd);
    return { path: this.path, sizes: this.starts.slice(1).map((end, i) => end - this.starts[i]) };
  }

  private flush(): void {
    if (!this.block.isEmpty) this.offset += this.writeBlock(this.block);
  }

  private writeBlock(block: BlockBuilder): number {
    const pieces = block.takePieces();
    const size = pieces.reduce((total, piece) => total + piece.length, HEADER_BYTES);
    if (scratch.length < size) scratch = Buffer.allocUnsafeSlow(size);
    pieces.reduce((at, piece) => at + piece.copy(scratch, at), HEADER_BYTES);
    scratch.writeUInt32BE(size - HEADER_BYTES, 0);
    scratch.writeUInt32BE(crc32(scratch.subarray(HEADER_BYTES, size)), 4);
    writeFully(this.fd, scratch.subarray(0, size));
    return size;
  }
}

function open(path: string): number {
  try {
    return fs.openSync(path, 'r');
  } catch (error) {
    throw errorCode(error) === 'ENOENT' ? new DamagedRunError(path, 'is missing') : error;
  }
}

/** Shared by all files, as a buffer for each block would pile up as garbage. A block is decoded before the next comes. */
let scratch = Buffer.allocUnsafeSlow(2 * BLOCK_BYTES);

function readBody(fd: number, path: string, start: number, limit: number): Buffer {
  const isWhole = start >= 0 && readFully(fd, scratch.subarray(0, HEADER_BYTES), start) === HEADER_BYTES;
  const [size, checksum] = [scratch.readUInt32BE(0), scratch.readUInt32BE(4)];
  if (isWhole && size > 0 && start + HEADER_BYTES + size <= limit) {
    if (scratch.length < size) scratch = Buffer.allocUnsafeSlow(size);
    const body = scratch.subarray(0, size);
    if (readFully(fd, body, start + HEADER_BYTES) === size && crc32(body) === checksum) return body;
  }
  throw new DamagedRunError(path, `fails its checksum at byte ${start}`);
}

function readIndex(fd: number, path: string): number[] {
  const footerStart = fs.fstatSync(fd).size - FOOTER_BYTES;
  const footer = Buffer.alloc(FOOTER_BYTES);
  if (footerStart >= 0) readFully(fd, footer, footerStart);
  if (footer.toString('latin1', 8) !== MAGIC || footer.readUInt32BE(4) !== VERSION) {
    throw new DamagedRunError(path, `has no footer of version ${VERSION}`);
  }
  return decodeBlock(readBody(fd, path, footerStart - footer.readUInt32BE(0), footerStart))[3] as number[];
}

/** The checked bodies of a partition's blocks. Each is good only until another is read or written, in any file. */
export function* readBodies(path: string, partition = 0): Generator<Buffer> {
  const fd = open(path);
  try {
    const [start, end] = readIndex(fd, path).slice(partition);
    for (let at = start; at < end; ) {
      const body = readBody(fd, path, at, end);
      at += HEADER_BYTES + body.length;
      yield body;
    }
  } finally {
    fs.closeSync(fd);
  }
}

/** `onRead` hears the size of each block. */
export function* readBlocks(path: string, partition = 0, onRead?: (bytes: number) => void): Generator<Block> {
  for (const body of readBodies(path, partition)) {
    onRead?.(HEADER_BYTES + body.length);
    yield decodeBlock(body);
  }
}

/** The values of runs that hold rows, block by block. */
export function* readValues(paths: readonly string[], onRead?: (bytes: number) => void): Generator<unknown[]> {
  for (const path of paths) for (const block of readBlocks(path, 0, onRead)) yield block[3];
}

export const sizeOfRun = ({ sizes }: RunInfo): number => sizes.reduce((total, size) => total + size, 0);
