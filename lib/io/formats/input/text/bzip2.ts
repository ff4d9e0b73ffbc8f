// The unbzip2-stream package decodes all that it has been given at once, which may come to gigabytes. So this calls its
// decoder for one block at a time.
import bzip2 from 'unbzip2-stream/lib/bzip2.js';
import type { Decompress } from './stored-bytes.ts';

const MAX_BLOCK_SYMBOLS = 900_000;
/** The decoder cannot wait for input, so a whole block must be at hand. A symbol takes at most 20 bits. */
const MAX_BLOCK_BYTES = (MAX_BLOCK_SYMBOLS * 20) / 8 + 50_000;
const RANDOMISED =
  'has randomised blocks, as Hadoop writes for text that repeats, and Millrace cannot unpack those. Unpack it with bzip2 -dc';

export const decompress: Decompress = async function* (input, fail) {
  // The decoder keeps its tables in `this`.
  const decoder: typeof bzip2 = Object.create(bzip2);
  const work = new Int32Array(MAX_BLOCK_SYMBOLS);
  let block = Buffer.allocUnsafeSlow(1 << 20);
  let length = 0;
  /** In `input.pending`. */
  let bitAt = 0;

  function bits(count: number | null): number {
    const { pending } = input;
    const end = count === null ? (bitAt + 7) & ~7 : bitAt + count;
    if (end > 8 * pending.length) throw fail('is cut short');
    let value = 0;
    for (; bitAt < end; bitAt++) value = (value << 1) | ((pending[bitAt >> 3] >> (7 - (bitAt & 7))) & 1);
    return value;
  }

  function put(byte: number): void {
    if (length === block.length) block = Buffer.concat([block], 2 * length);
    block[length++] = byte;
  }

  async function decode<Result>(step: () => Result): Promise<Result> {
    await input.fill(MAX_BLOCK_BYTES);
    try {
      const result = step();
      input.take(bitAt >> 3);
      bitAt &= 7;
      return result;
    } catch (error) {
      const { name, message } = error as Error;
      throw name === 'Bzip2Error' ? fail(message.includes('obsolete') ? RANDOMISED : 'is damaged') : error;
    }
  }

  while (await input.skipPadding()) {
    const blockSize = 100_000 * (await decode(() => decoder.header(bits)));
    for (let crc: number | null = 0; crc !== null; ) {
      const before: number = crc;
      length = 0;
      crc = await decode(() => decoder.decompress(bits, put, work, blockSize, before));
      yield block.subarray(0, length);
    }
  }
};
