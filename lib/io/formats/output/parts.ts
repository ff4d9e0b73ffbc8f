import fs from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { setImmediate } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { assert } from '../../../core/support/assert.ts';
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
  private checksum = 0;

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
    return { path: this.path, rows: this.rows, checksum: this.checksum, guardedCells: 0 };
  }

  private flush(): void {
    const bytes = this.text.bytes.subarray(0, this.text.length);
    fs.appendFileSync(this.path, bytes);
    this.checksum = crc32(bytes, this.checksum);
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
  signal?: AbortSignal,
): Promise<Part> {
  const writer = format.openPart(path, options);
  for (const block of blocks) {
    for (const row of block) writer.add(row);
    await setImmediate(undefined, { signal });
  }
  return writer.finish();
}

/** Writes a part that has the columns `names` again, with those of `options`. Its cells keep their text. */
export async function rewritePart(
  format: PartedFormat,
  part: Part,
  names: readonly string[],
  path: string,
  options: WriteOptions,
  signal?: AbortSignal,
): Promise<Part> {
  const columns = options.columns.map(({ name }): OutputColumn => ({ name, type: 'text' }));
  const writer = format.openPart(path, { ...options, columns, formulaGuard: false });
  const row: Row = Object.fromEntries(names.map((name) => [name, null]));
  const addRow = (cells: unknown[]) => {
    for (let i = 0; i < names.length; i++) row[names[i]] = cells[i];
    writer.add(row);
  };
  assert(format.readPart, 'a format whose parts can differ in their columns can read them');
  await format.readPart(part, addRow, signal);
  return { ...(await writer.finish()), guardedCells: part.guardedCells };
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

/** Passes on a text part's lines, many at a time, with the text that they are cut from. */
export async function readLines(
  path: string,
  use: (lines: string[], text: string) => void | Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  const decoder = new StringDecoder();
  let unfinished = '';
  await copyPart(path, async (bytes) => {
    const text = unfinished + decoder.write(bytes);
    const lines = text.split('\n');
    unfinished = lines.pop() ?? '';
    await use(lines, text);
    if (signal) await setImmediate(undefined, { signal });
  });
  if (unfinished) await use([unfinished], unfinished);
}

/** An empty result has no columns, but a Parquet file and an SQLite table need one. */
export const atLeastOneColumn = (columns: OutputColumn[]): OutputColumn[] =>
  columns.length > 0 ? columns : [{ name: 'value', type: 'text' }];
