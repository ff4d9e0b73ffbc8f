import fs from 'node:fs';
import { readFully, writeFully } from '../storage/local.ts';
import type { Row } from './input-format.ts';
import type { OutputColumn, WriteBytes } from './output-format.ts';

const TEXT_CHUNK = 1 << 15;
const COPY_CHUNK = 1 << 20;

/** Hands `use` the open file, and closes it afterwards. */
export async function withFile<T>(path: string, flags: 'r' | 'w', use: (fd: number) => T | Promise<T>): Promise<T> {
  const fd = fs.openSync(path, flags);
  try {
    return await use(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** Writes the text of each row to a file, and counts the rows. */
export function writeTextPart(blocks: Iterable<Row[]>, path: string, textOf: (row: Row) => string): Promise<number> {
  return withFile(path, 'w', (fd) => {
    let rows = 0;
    let text = '';
    for (const block of blocks) {
      rows += block.length;
      for (const row of block) {
        text += textOf(row);
        if (text.length < TEXT_CHUNK) continue;
        writeFully(fd, Buffer.from(text));
        text = '';
      }
    }
    writeFully(fd, Buffer.from(text));
    return rows;
  });
}

/** Passes on a file's bytes from `start`. */
export function copyPart(path: string, write: WriteBytes, start = 0): Promise<void> {
  return withFile(path, 'r', async (fd) => {
    const buffer = Buffer.allocUnsafe(Math.min(COPY_CHUNK, fs.fstatSync(fd).size));
    for (let position = start; ; ) {
      const count = readFully(fd, buffer, position);
      if (count === 0) return;
      await write(buffer.subarray(0, count));
      position += count;
    }
  });
}

/** An empty result has no columns, but a Parquet file and an SQLite table need one. */
export const atLeastOneColumn = (columns: OutputColumn[]): OutputColumn[] =>
  columns.length > 0 ? columns : [{ name: 'value', type: 'text' }];
