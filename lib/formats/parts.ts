import fs from 'node:fs';
import { readFully } from '../storage/local.ts';
import type { Row } from './input-format.ts';
import type { OutputColumn, Part, PartedFormat, PartWriter, WriteBytes, WriteOptions } from './output-format.ts';
import { PartFile } from './part-file.ts';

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

/** Writes the text of each row to a file. */
export function openTextPart(path: string, textOf: (row: Row) => string): PartWriter<never> {
  const file = new PartFile(path);
  let rows = 0;
  return {
    add(row) {
      file.addText(textOf(row));
      rows++;
    },
    async finish() {
      file.flush();
      return { path, rows, guardedCells: 0 };
    },
  };
}

/** Makes a part of rows that are already at hand. */
export async function writePart(
  format: PartedFormat,
  blocks: Iterable<Row[]>,
  path: string,
  options: WriteOptions,
): Promise<Part> {
  const writer = await format.openPart(path, options);
  for (const block of blocks) for (const row of block) writer.add(row);
  return writer.finish();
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
