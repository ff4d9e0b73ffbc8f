import fs from 'node:fs';
import { crc32 } from 'node:zlib';

export const errorCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

export const isFile = (file: string): boolean => fs.existsSync(file) && fs.statSync(file).isFile();

/** Like `readSync`, but short only at the end of the file. */
export function readFully(fd: number, into: Uint8Array, position: number): number {
  let filled = 0;
  while (filled < into.length) {
    const count = fs.readSync(fd, into, filled, into.length - filled, position + filled);
    if (count === 0) break;
    filled += count;
  }
  return filled;
}

/** A file's CRC-32. */
export function checksumOf(path: string): number {
  const fd = fs.openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(1 << 16);
    let checksum = 0;
    for (let count = fs.readSync(fd, buffer); count > 0; count = fs.readSync(fd, buffer))
      checksum = crc32(buffer.subarray(0, count), checksum);
    return checksum;
  } finally {
    fs.closeSync(fd);
  }
}

/** Like `writeSync`, which may stop short on a nearly full disk without an error. */
export function writeFully(fd: number, bytes: Uint8Array, position?: number): void {
  for (let written = 0; written < bytes.length; )
    written += fs.writeSync(
      fd,
      bytes,
      written,
      bytes.length - written,
      position === undefined ? null : position + written,
    );
}
