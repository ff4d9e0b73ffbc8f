import fs from 'node:fs';
import { readFully } from '../../../core/support/files.ts';
import type { Row } from '../../../core/values/row.ts';
import type { OutputColumn, Part, PartedFormat, PartWriter, WriteBytes, WriteOptions } from './output-format.ts';
import { TextBuffer } from './text-buffer.ts';

/** A little under a size that the buffer grows to, so that the last row still fits. */
const FLUSH_BYTES = 120 * 1024;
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

/** A part that is text. Its file is open only while it is written to, so a part that is given up leaks nothing. */
export class TextPart {
  readonly text = new TextBuffer();
  private readonly path: string;
  private rows = 0;

  constructor(path: string) {
    this.path = path;
    fs.writeFileSync(path, '');
  }

  /** To be called once a row has been added to `text`. */
  endRow(): void {
    this.rows++;
    if (this.text.length >= FLUSH_BYTES) this.flush();
  }

  finish(): Part<never> {
    this.flush();
    return { path: this.path, rows: this.rows, guardedCells: 0 };
  }

  private flush(): void {
    fs.appendFileSync(this.path, this.text.bytes.subarray(0, this.text.length));
    this.text.length = 0;
  }
}

/** Writes a line for each row. */
export function openTextPart(path: string, lineOf: (row: Row) => string): PartWriter<never> {
  const part = new TextPart(path);
  return {
    add(row) {
      part.text.addText(lineOf(row));
      part.text.addByte(0x0a);
      part.endRow();
    },
    finish: async () => part.finish(),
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
