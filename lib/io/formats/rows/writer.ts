// Rows that a program passes to `run` are copied to a temporary file, which tasks then read like any other input.
//
//   file  = block…
//   block = u32 size of shapes, shapes as JSON, a msgpack array with an item for each row
//   item  = the row's cells in the order of the table's columns, or text that says why it cannot be a row
//           (with `withOtherColumns`, an object of the other columns follows the cells)
import fs from 'node:fs';
import type { TableSchema } from '../../../core/job/table.ts';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import { KB } from '../../../core/support/sizes.ts';
import { suggestion } from '../../../core/support/suggest.ts';
import { Encoder } from '../../../core/values/codec/encoder.ts';
import type { Row } from '../../../core/values/row.ts';

/** The caller's event loop gets a turn after each block, which takes a few milliseconds to encode. */
const BLOCK_BYTES = 128 * KB;
const BLOCK_ROWS = 2048;
const MSGPACK_ARRAY = 0xdd;

export type GivenRows = Iterable<unknown> | AsyncIterable<unknown>;

export interface BlockInfo {
  start: number;
  end: number;
  /** How many rows come before it in the file. */
  rowsBefore: number;
}

export interface RowsFile extends FileInfo {
  blocks: BlockInfo[];
}

export const isRowsFile = (file: FileInfo): file is RowsFile => 'blocks' in file;

/** A row's undeclared columns. Those that are picked are null, and only hold their places. */
export function otherColumnsOf(row: Row, { columns, declared }: TableSchema): Row {
  const entries = Object.entries(row).flatMap(([name, value]) => {
    if (!declared.some((column) => column.name === name)) return [[name, value ?? null]];
    return columns.some((column) => column.name === name) ? [[name, null]] : [];
  });
  return Object.fromEntries(entries);
}

/** Encodes rows one at a time, so that a program may reuse an object that it has given. */
class BlockEncoder {
  rows = 0;
  firstRow?: Row;
  /** The columns that no row has had so far, and that are not optional. */
  readonly unseen: Set<string>;
  private readonly table: TableSchema;
  private readonly encoder = new Encoder();

  constructor(table: TableSchema) {
    this.table = table;
    this.unseen = new Set(table.columns.flatMap(({ name, optional, origin }) => (optional || origin ? [] : name)));
  }

  get isFull(): boolean {
    return this.rows === BLOCK_ROWS || this.encoder.length >= BLOCK_BYTES;
  }

  add(row: unknown): void {
    const { encoder } = this;
    const { length } = encoder;
    this.rows++;
    try {
      encoder.write(this.cellsOf(row));
    } catch (error) {
      encoder.length = length;
      encoder.write(String((error as Error)?.message ?? error));
    }
  }

  /** Gives the block so far, and begins another. */
  take(): Buffer {
    const { encoder, rows } = this;
    const shapes = Buffer.from(JSON.stringify(encoder.shapes));
    const head = Buffer.alloc(4 + shapes.length + 5);
    head.writeUInt32BE(shapes.length);
    shapes.copy(head, 4);
    head.writeUInt32BE(rows, head.writeUInt8(MSGPACK_ARRAY, 4 + shapes.length));
    const block = Buffer.concat([head, encoder.bytes.subarray(0, encoder.length)]);
    this.rows = encoder.length = 0;
    return block;
  }

  private cellsOf(given: unknown): unknown[] {
    const { columns } = this.table;
    if (typeof given !== 'object' || given === null || Array.isArray(given))
      throw new InputError(`a row must be an object with ${columns.map(({ name }) => name).join(', ')}`);
    const row = given as Row;
    this.firstRow ??= row;
    for (const name of this.unseen) if (name in row) this.unseen.delete(name);
    // A row without a column called `constructor` still inherits one.
    const cells = columns.map(({ name }) => (name in Object.prototype && !Object.hasOwn(row, name) ? null : row[name]));
    return this.table.hasOtherColumns ? [...cells, otherColumnsOf(row, this.table)] : cells;
  }
}

/** Copies an input's rows to the file `copy`. The rows are checked against the table later, as tasks read them. */
export async function writeRows(
  input: { name: string; table: TableSchema; rows: GivenRows },
  copy: string,
  signal: AbortSignal,
): Promise<RowsFile> {
  const path = `inputs.${input.name}`;
  const file: RowsFile = { path, copy, size: 0, modified: Date.now(), isFolder: false, blocks: [] };
  const encoder = new BlockEncoder(input.table);
  let rowsBefore = 0;
  const flush = async () => {
    const { rows } = encoder;
    const block = encoder.take();
    file.blocks.push({ start: file.size, end: file.size + block.length, rowsBefore });
    file.size += block.length;
    rowsBefore += rows;
    await fs.promises.appendFile(copy, block);
  };

  await fs.promises.writeFile(copy, '');
  for await (const row of input.rows) {
    signal.throwIfAborted();
    encoder.add(row);
    if (encoder.isFull) await flush();
  }
  if (encoder.rows > 0) await flush();

  const [missing] = encoder.unseen;
  if (missing === undefined || !encoder.firstRow) return file;
  const hint = suggestion(missing, Object.keys(encoder.firstRow));
  throw new InputError(
    `No row of ${path} has "${missing}".${hint} If it may be left out, give its column { optional: true }.`,
  );
}
