// The three kinds of file that mapreduce.ts uses: inputs, runs and results.
import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import { pack, unpack } from 'msgpackr';

/** Some whole lines of a file, by their bytes. So a CSV cell must not hold a line break. */
export type Split = { file: string; start: number; end: number };

export function splitsOf(file: string, splitBytes: number): Split[] {
  const { size } = fs.statSync(file);
  const splits: Split[] = [];
  for (let start = 0, end = 0; start < size; start = end) {
    end = Math.min(start + splitBytes, size);
    while (end < size && readBytes(file, end - 1, 1).toString() !== '\n') end++;
    splits.push({ file, start, end });
  }
  return splits;
}

/** A CSV file has no header here. In any other file, each line is a record of one cell. */
export function readSplit({ file, start, end }: Split): string[][] {
  const text = readBytes(file, start, end - start).toString();
  return file.endsWith('.csv') ? parse(text) : (text.match(/[^\r\n]+/g) ?? []).map((line) => [line]);
}

/** A run is a series of blocks. Each is its length in four bytes, and then an array of pairs as MessagePack. */
export function writeRun(file: string, pairs: Iterable<unknown>): void {
  for (const block of inBlocks(pairs, 1000)) {
    const bytes = pack(block);
    const length = Buffer.alloc(4);
    length.writeUInt32LE(bytes.length);
    fs.appendFileSync(file, Buffer.concat([length, bytes]));
  }
}

export function* readRun<Pair>(file: string): Generator<Pair> {
  const { size } = fs.statSync(file);
  for (let at = 0; at < size; ) {
    const length = readBytes(file, at, 4).readUInt32LE();
    yield* unpack(readBytes(file, at + 4, length));
    at += 4 + length;
  }
}

export function writeRows(folder: string, task: number, rows: Iterable<unknown>): void {
  for (const block of inBlocks(rows, 1000))
    fs.appendFileSync(path.join(folder, `part-${task}.jsonl`), block.map((row) => `${JSON.stringify(row)}\n`).join(''));
}

export function* inBlocks<Item>(items: Iterable<Item>, size: number): Generator<Item[]> {
  const block: Item[] = [];
  for (const item of items) if (block.push(item) === size) yield block.splice(0);
  if (block.length > 0) yield block;
}

function readBytes(file: string, start: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  const descriptor = fs.openSync(file, 'r');
  fs.readSync(descriptor, bytes, 0, length, start);
  fs.closeSync(descriptor);
  return bytes;
}
