import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { writeFully } from '../../../core/support/files.ts';
import { isDiskFull } from '../../../core/task/failure.ts';
import type { WriteBytes } from './output-format.ts';
import { withFile } from './parts.ts';

const FLUSH_BYTES = 32 << 20;

/** Makes a local file of the bytes that `fill` writes. */
export function writeFile(path: string, isGzip: boolean, fill: (write: WriteBytes) => Promise<void>): Promise<void> {
  return withFile(path, 'w', async (fd) => {
    let unflushed = 0;
    let flushing: Promise<void> | undefined;
    // Gzip members in a row are one gzip file.
    if (isGzip) writeFully(fd, gzipSync(''));
    try {
      await fill(async (bytes) => {
        writeFully(fd, isGzip ? gzipSync(bytes) : bytes);
        unflushed += bytes.length;
        // The disk works meanwhile, which leaves little for the commit to wait for.
        if (unflushed >= FLUSH_BYTES) {
          await flushing;
          flushing = promisify(fs.fdatasync)(fd);
          flushing.catch(() => {}); // It is awaited later.
          unflushed = 0;
        }
        await setImmediate();
      });
    } finally {
      await flushing;
    }
  }).catch((error) => {
    // Node does not say which file a failed write was to.
    throw isDiskFull(error) ? Object.assign(error, { path }) : error;
  });
}
