import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { writeFully } from '../storage/local.ts';
import type { WriteBytes } from './output-format.ts';
import { withFile } from './parts.ts';

/** Makes a local file of the bytes that `fill` writes. */
export function writeFile(path: string, isGzip: boolean, fill: (write: WriteBytes) => Promise<void>): Promise<void> {
  return withFile(path, 'w', (fd) => {
    // Gzip members in a row are one gzip file.
    if (isGzip) writeFully(fd, gzipSync(''));
    return fill(async (bytes) => {
      writeFully(fd, isGzip ? gzipSync(bytes) : bytes);
      await setImmediate();
    });
  });
}
