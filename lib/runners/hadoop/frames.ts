// A shuffle as Hadoop Streaming carries it ("rawbytes").
//
//   frame = u32 size, key, u32 size, value
//   key   = partition prefix, the entry's key, its order if it has one, u32 mapper, u32 place among that mapper's frames
//   value = a run file's block that holds the one entry; or nothing, in the frame that wakes a reducer
//
// The key's last two parts make equal keys arrive in the order that they would on one machine.
import fs from 'node:fs';
import { BlockCursor } from '../../shuffle/cursor.ts';
import { type Block, BlockBuilder, decodeBlock, type RunInfo, readBlocks } from '../../shuffle/run-file.ts';
import { writeFully } from '../../storage/local.ts';
import { partitionPrefix, pushKey, pushUint32 } from '../../values/key-bytes.ts';

const BUFFER_BYTES = 256 * 1024;

/** Writes a mapper's runs as frames. */
export function writeFrames(fd: number, runs: RunInfo[], mapper: number, partitions: number): void {
  const [buffer, block] = [Buffer.allocUnsafe(BUFFER_BYTES), new BlockBuilder()];
  let [filled, count] = [0, 0];
  const flush = () => {
    writeFully(fd, buffer.subarray(0, filled));
    filled = 0;
  };
  const put = (bytes: number[] | Buffer) => {
    if (filled + 4 + bytes.length > BUFFER_BYTES) flush();
    filled = buffer.writeUInt32BE(bytes.length, filled);
    if (filled + bytes.length <= BUFFER_BYTES) {
      buffer.set(bytes, filled);
      filled += bytes.length;
    } else {
      flush();
      writeFully(fd, Buffer.from(bytes));
    }
  };

  for (let partition = 0; partition < partitions; partition++) {
    const prefix = partitionPrefix(partition, partitions);
    // Streaming does not wait for a reducer that has had no input.
    if (mapper === 0) [prefix, []].forEach(put);
    for (const { path } of runs.filter(({ sizes }) => sizes[partition] > 0)) {
      const cursor = new BlockCursor(readBlocks(path, partition));
      for (let entry = cursor.next(); entry; entry = cursor.next()) {
        const key = prefix.slice();
        pushKey(entry.key, key);
        if (entry.order !== undefined) pushKey(entry.order, key);
        pushUint32(mapper, key);
        pushUint32(count++, key);
        for (let i = entry.from; i < entry.to; i++) block.addValue(entry.values[i]);
        block.endEntry(entry.key, entry.order);
        put(key);
        put(block.take());
      }
    }
  }
  flush();
}

/** The blocks in a reducer's frames. `onRead` hears how many bytes have come, each time that more do. */
export function* readFrames(fd: number, onRead: (bytes: number) => void): Generator<Block> {
  let buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  let [start, end] = [0, 0];

  /** Whether that many bytes could be had from `start`. */
  function fill(size: number): boolean {
    if (end - start >= size) return true;
    const rest = buffer.subarray(start, end);
    if (size > buffer.length) buffer = Buffer.allocUnsafe(size);
    [start, end] = [0, rest.copy(buffer)];
    while (end < size) {
      const count = fs.readSync(fd, buffer, end, buffer.length - end, null);
      if (count === 0) return false;
      end += count;
      onRead(count);
    }
    return true;
  }

  function take(): Buffer {
    if (!fill(4) || !fill(4 + buffer.readUInt32BE(start))) throw new Error("The reducer's input ends inside a frame.");
    const from = start + 4;
    start = from + buffer.readUInt32BE(start);
    return buffer.subarray(from, start);
  }

  while (fill(1)) {
    take();
    const value = take();
    if (value.length > 0) yield decodeBlock(value);
  }
}
