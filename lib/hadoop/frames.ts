// A shuffle as Hadoop Streaming carries it ("rawbytes").
//
//   frame = u32 size, key, u32 size, value
//   key   = partition prefix, the bytes of the entry's key and order, u32 mapper, u32 place among that mapper's frames
//   value = a run file's block that holds the one entry; or nothing, in the frame that wakes a reducer
//
// The key's last two parts make equal keys arrive in the order that they would on one machine.
import fs from 'node:fs';
import { Block, BlockBuilder, type Entry } from '../core/shuffle/runs/block.ts';
import { blocksIn, type RunInfo, sectionOf } from '../core/shuffle/runs/run-file.ts';
import { writeFully } from '../core/support/files.ts';
import { ByteBuffer, SPARE_BYTES } from '../core/values/codec/byte-buffer.ts';

const BUFFER_BYTES = 256 * 1024;

/** Four bytes that Hadoop's BinaryPartitioner sends to this reducer: it hashes them to 31⁴ plus their value in base 31. */
export function partitionPrefix(partition: number, partitions: number): number[] {
  const value = (partition + partitions - (31 ** 4 % partitions)) % partitions;
  return [3, 2, 1, 0].map((place) => Math.floor(value / 31 ** place) % 31);
}

function writeUint32(to: ByteBuffer, value: number): void {
  to.reserve(4);
  to.view.setUint32(to.length, value);
  to.length += 4;
}

/** Writes a mapper's runs as frames, for so many reducers. */
export function writeFrames(fd: number, runs: RunInfo[], mapper: number, partitions: number): void {
  const frames = new ByteBuffer(2 * BUFFER_BYTES);
  const builder = new BlockBuilder();
  let count = 0;

  function flush(): void {
    writeFully(fd, frames.bytes.subarray(0, frames.length));
    frames.length = 0;
  }

  function writeFrame(prefix: number, entry: Entry): void {
    writeUint32(frames, 12 + entry.end - entry.start);
    writeUint32(frames, prefix);
    frames.append(entry, entry.start, entry.end);
    writeUint32(frames, mapper);
    writeUint32(frames, count++);
    writeUint32(frames, 0);
    const start = frames.length;
    builder.copyEntry(entry);
    builder.moveTo(frames);
    frames.view.setUint32(start - 4, frames.length - start);
    if (frames.length >= BUFFER_BYTES) flush();
  }

  for (let part = 0; part < partitions; part++) {
    const prefix = Buffer.from(partitionPrefix(part, partitions)).readUInt32BE();
    // Streaming does not wait for a reducer that has had no input.
    if (mapper === 0) for (const word of [4, prefix, 0]) writeUint32(frames, word);
    for (const { path, sizes } of runs) {
      if (sizes[part] === 0) continue;
      for (const block of blocksIn(sectionOf(path, part))) while (block.advance()) writeFrame(prefix, block);
    }
  }
  flush();
}

/** The blocks in a reducer's frames, each good until the next. `onRead` hears how many bytes come, each time some do. */
export function* readFrames(fd: number, onRead: (bytes: number) => void): Generator<Block> {
  const buffer = new ByteBuffer(BUFFER_BYTES);
  let start = 0;

  /** Whether that many bytes could be had from `start`. */
  function fill(size: number): boolean {
    if (buffer.length - start >= size) return true;
    buffer.length = buffer.bytes.copy(buffer.bytes, 0, start, buffer.length);
    start = 0;
    buffer.reserve(size - buffer.length);
    while (buffer.length < size) {
      const { bytes, length } = buffer;
      const count = fs.readSync(fd, bytes, length, bytes.length - SPARE_BYTES - length, null);
      if (count === 0) return false;
      buffer.length += count;
      onRead(count);
    }
    return true;
  }

  /** Passes over a key or a value, and gives its size. */
  function pass(): number {
    if (!fill(4) || !fill(4 + buffer.view.getUint32(start)))
      throw new Error("The reducer's input ends inside a frame.");
    const size = buffer.view.getUint32(start);
    start += 4 + size;
    return size;
  }

  while (fill(1)) {
    pass();
    const size = pass();
    if (size > 0) yield new Block(buffer, start - size, start);
  }
}
