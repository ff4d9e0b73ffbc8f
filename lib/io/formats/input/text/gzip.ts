import { createGunzip } from 'node:zlib';
import type { Decompress } from './stored-bytes.ts';

/** zlib reads members that follow each other, but stops without a word at a zero byte. So it is started again there. */
export const decompress: Decompress = async function* (input, fail) {
  while (await input.skipPadding()) {
    const gunzip = createGunzip({ chunkSize: 1 << 16 });
    let given = 0;
    let last = input.pending;
    const feed = async () => {
      while (gunzip.bytesWritten === given && !gunzip.destroyed && (await input.fill())) {
        last = input.pending;
        given += last.length;
        input.take(last.length);
        await new Promise((resolve) => gunzip.write(last, resolve));
      }
      gunzip.end();
    };
    feed().catch((error) => gunzip.destroy(error));
    try {
      yield* gunzip;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      throw code?.startsWith('Z_')
        ? fail(`is ${code === 'Z_BUF_ERROR' ? 'cut short' : 'damaged'} (${message})`)
        : error;
    }
    input.pending = last.subarray(last.length - (given - gunzip.bytesWritten));
  }
};
