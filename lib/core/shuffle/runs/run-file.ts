// A run is a file of records that one task wrote, usually sorted. docs/architecture.md describes it,
// and block.ts has the layout of a body.
//
//   file   = block… index footer
//   block  = u32 size of body, u32 CRC-32 of body, body
//   index  = a block whose one value is a `RunIndex`
//   footer = u32 size of the index, u32 version, "MILLRACE"
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { MillraceError } from '../../support/errors.ts';
import { errorCode, readFully, writeFully } from '../../support/files.ts';
import { ByteBuffer, type Bytes } from '../../values/codec/byte-buffer.ts';
import type { Shapes } from '../../values/codec/shapes.ts';
import { timed } from '../clock.ts';
import { type KeyRange, type SampledKey, sampleOf } from '../sort/ranges.ts';
import { BLOCK_BYTES, Block, BlockBuilder } from './block.ts';

const VERSION = 2;
const MAGIC = 'MILLRACE';
export const FOOTER_BYTES = 16;
export const HEADER_BYTES = 8;
const WRITE_BYTES = 128 * 1024;
/** The index keeps no more of a key than this. */
const INDEXED_KEY_BYTES = 256;

export interface RunInfo {
  path: string;
  /** Bytes in each partition. */
  sizes: number[];
  /** Some of its keys, if it is to be cut into ranges. */
  sample?: SampledKey[];
}

interface RunIndex {
  /** Where each partition starts, and then the index. */
  starts: number[];
  /** About what its largest block takes in memory, read and decoded. */
  blockMemory: number;
  /** In a run that is to be cut into ranges: where each block starts, and how its first key begins. */
  offsets: number[];
  keys: string[];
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

/** Writes one run: values that have no keys, or entries in order of partition and then of key. */
export class RunWriter {
  readonly block: BlockBuilder;
  private readonly path: string;
  private readonly fd: number;
  private readonly isRanged: boolean;
  private readonly index: RunIndex = { starts: [0], blockMemory: 0, offsets: [], keys: [] };
  private readonly waiting = new ByteBuffer(1024);
  private offset = 0;
  private largestBlock = 0;

  constructor(path: string, { shapes, isRanged = false }: { shapes?: Shapes; isRanged?: boolean } = {}) {
    this.path = path;
    this.block = new BlockBuilder(shapes);
    this.isRanged = isRanged;
    this.fd = fs.openSync(path, 'w', 0o600);
  }

  /** Its size so far. */
  get bytes(): number {
    return this.offset + this.block.values.length;
  }

  /** About what the values so far take in memory, once decoded. */
  get heapBytes(): number {
    return this.block.values.heapBytes;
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
  endEntry(source: Bytes, start: number, keyEnd: number, end: number): void {
    const { index } = this;
    if (this.isRanged && index.offsets.at(-1) !== this.offset) {
      index.offsets.push(this.offset);
      index.keys.push(source.bytes.toString('latin1', start, Math.min(keyEnd, start + INDEXED_KEY_BYTES)));
    }
    this.block.endEntry(source, start, keyEnd, end);
    this.flushIfFull();
  }

  flushIfFull(): void {
    if (this.block.isFull) this.flush();
  }

  /** Moves on to this partition, if it is a later one. */
  enterPartition(partition: number): void {
    const { starts } = this.index;
    if (partition < starts.length) return;
    this.flush();
    while (starts.length <= partition) starts.push(this.offset);
  }

  /** Closes the file. A caller that added values already encoded gives their `heapBytes`. */
  finish(partitions = 1, heapBytes = this.heapBytes): RunInfo {
    const { index, waiting } = this;
    this.enterPartition(partitions);
    index.blockMemory = Math.ceil(this.largestBlock * (1 + heapBytes / (this.offset || 1)));
    const indexBlock = new BlockBuilder();
    indexBlock.addValue(index);
    const indexSize = this.writeBlock(indexBlock);
    waiting.reserve(FOOTER_BYTES);
    waiting.view.setUint32(waiting.length, indexSize);
    waiting.view.setUint32(waiting.length + 4, VERSION);
    waiting.length += 8 + waiting.bytes.write(MAGIC, waiting.length + 8);
    this.writeWaiting();
    fs.closeSync(this.fd);
    const run = { path: this.path, sizes: index.starts.slice(1).map((end, i) => end - index.starts[i]) };
    return this.isRanged ? { ...run, sample: sampleOf(index.keys, [...index.offsets, this.offset]) } : run;
  }

  private flush(): void {
    if (this.block.isEmpty) return;
    const size = this.writeBlock(this.block);
    this.offset += size;
    this.largestBlock = Math.max(this.largestBlock, size);
    if (this.waiting.length >= WRITE_BYTES) this.writeWaiting();
  }

  private writeBlock(block: BlockBuilder): number {
    const { waiting } = this;
    const start = waiting.length;
    waiting.reserve(HEADER_BYTES);
    waiting.length += HEADER_BYTES;
    block.moveTo(waiting);
    const body = waiting.bytes.subarray(start + HEADER_BYTES, waiting.length);
    waiting.view.setUint32(start, body.length);
    waiting.view.setUint32(start + 4, crc32(body));
    return waiting.length - start;
  }

  private writeWaiting(): void {
    writeFully(this.fd, this.waiting.bytes.subarray(0, this.waiting.length));
    this.waiting.length = 0;
  }
}

/** The blocks of one run that hold a partition, or a range of keys. */
export interface Section {
  path: string;
  start: number;
  end: number;
  blockMemory: number;
  range?: KeyRange;
}

function open(path: string): number {
  try {
    return fs.openSync(path, 'r');
  } catch (error) {
    throw errorCode(error) === 'ENOENT' ? new DamagedRunError(path, 'is missing') : error;
  }
}

/** How the reading of runs is reported to a task. */
export interface ReadMonitor {
  /** Called with each further stretch of the task's input that is read. With 0 it only shows that the task is alive. */
  advance(bytes: number): void;
}

/** For runs that are not the task's input, such as its own spills. */
export const withoutProgress = (monitor: ReadMonitor): ReadMonitor => ({ advance: () => monitor.advance(0) });

/** Reads the body of the block at `at`, and the header after it. Gives the body's checksum, or -1 if the file ends first. */
function readBody(fd: number, into: ByteBuffer, at: number, size: number): number {
  into.reserve(size + HEADER_BYTES);
  const wanted = into.bytes.subarray(0, size + HEADER_BYTES);
  return readFully(fd, wanted, at + HEADER_BYTES) === wanted.length ? crc32(wanted.subarray(0, size)) : -1;
}

/** A section's blocks, with their checksums checked. Each is valid until the next is read. */
export function* blocksIn({ path, start, end, range }: Section, monitor?: ReadMonitor): Generator<Block> {
  const fd = open(path);
  try {
    const buffer = new ByteBuffer(Math.max(HEADER_BYTES, Math.min(end - start, BLOCK_BYTES + 1024)));
    const hasHeader = readFully(fd, buffer.bytes.subarray(0, HEADER_BYTES), start) === HEADER_BYTES;
    let size = 0;
    for (let at = start; at < end; ) {
      // Each read takes in the next block's header as well. The last is followed by the index or the footer.
      const checksum = buffer.view.getUint32(size + 4);
      size = buffer.view.getUint32(size);
      const next = at + HEADER_BYTES + size;
      const isSound = hasHeader && size > 0 && next <= end && timed(() => readBody(fd, buffer, at, size)) === checksum;
      if (!isSound) throw new DamagedRunError(path, `fails its checksum at byte ${at}`);
      monitor?.advance(next - at);
      const block = new Block(buffer, 0, size);
      if (range && (at === start || next === end)) block.narrowTo(range);
      yield block;
      at = next;
    }
  } finally {
    fs.closeSync(fd);
  }
}

function readIndex(path: string): RunIndex {
  const fd = open(path);
  const end = fs.fstatSync(fd).size - FOOTER_BYTES;
  const footer = Buffer.alloc(FOOTER_BYTES);
  if (end >= 0) readFully(fd, footer, end);
  fs.closeSync(fd);
  const start = end - footer.readUInt32BE(0);
  if (footer.toString('latin1', 8) !== MAGIC || footer.readUInt32BE(4) !== VERSION || start < 0 || start === end) {
    throw new DamagedRunError(path, `has no footer of version ${VERSION}`);
  }
  const [block] = blocksIn({ path, start, end, blockMemory: 0 });
  return block.values()[0] as RunIndex;
}

export function sectionOf(path: string, part: number | KeyRange = 0): Section {
  const { starts, blockMemory, offsets, keys } = readIndex(path);
  if (typeof part === 'number') return { path, start: starts[part], end: starts[part + 1], blockMemory };
  const { from, to } = part;
  const start = offsets[keys.findLastIndex((key) => key < from)] ?? 0;
  const end = offsets[to === undefined ? -1 : keys.findIndex((key) => key >= to)] ?? starts[1];
  return { path, start, end, blockMemory, range: part };
}

/** The values of runs that hold rows, block by block. */
export function* readValues(paths: readonly string[], monitor?: ReadMonitor): Generator<unknown[]> {
  for (const path of paths) for (const block of blocksIn(sectionOf(path), monitor)) yield block.values();
}

export const sizeOfRun = ({ sizes }: RunInfo): number => sizes.reduce((total, size) => total + size, 0);
