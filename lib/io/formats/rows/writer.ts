// Rows that a program passes to `run` are copied to a temporary file, which tasks then read like any other input.
//
//   file  = the body of a run file's block…, with an item for each row
//   item  = the row's cells in the order of the table's columns, or text that says why it cannot be a row
//           (with `withOtherColumns`, an object of the other columns follows the cells)
import fs from 'node:fs';
import type { TableSchema } from '../../../core/job/table.ts';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { BlockBuilder } from '../../../core/shuffle/runs/block.ts';
import { InputError } from '../../../core/support/errors.ts';
import { KB } from '../../../core/support/sizes.ts';
import { suggestion } from '../../../core/support/suggest.ts';
import { ByteBuffer } from '../../../core/values/codec/byte-buffer.ts';
import type { Row } from '../../../core/values/row.ts';

/** The caller's event loop gets a turn after each block, which takes a few milliseconds to encode. */
const BLOCK_BYTES = 128 * KB;
const BLOCK_ROWS = 2048;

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

/**
 * Copies an input's rows to the file `copy`, each at once, so that a program may reuse an object that it has given.
 * They are checked against the table later, as tasks read them.
 */
export async function writeRows(
  { name, table, rows }: { name: string; table: TableSchema; rows: GivenRows },
  copy: string,
  signal: AbortSignal,
): Promise<RowsFile> {
  const { columns } = table;
  const file: RowsFile = { path: `inputs.${name}`, copy, size: 0, modified: Date.now(), isFolder: false, blocks: [] };
  const block = new BlockBuilder();
  /** The columns that no row has had so far, and that are not optional. */
  const unseen = new Set(columns.flatMap(({ name, optional, origin }) => (optional || origin ? [] : name)));
  let firstRow: Row | undefined;
  let count = 0;
  let rowsBefore = 0;

  function cellsOf(given: unknown): unknown[] {
    if (typeof given !== 'object' || given === null || Array.isArray(given))
      throw new InputError(`a row must be an object with ${columns.map(({ name }) => name).join(', ')}`);
    const row = given as Row;
    firstRow ??= row;
    for (const name of unseen) if (name in row) unseen.delete(name);
    // A row without a column called `constructor` still inherits one.
    const cells = columns.map(({ name }) => (name in Object.prototype && !Object.hasOwn(row, name) ? null : row[name]));
    return table.hasOtherColumns ? [...cells, otherColumnsOf(row, table)] : cells;
  }

  async function flush(): Promise<void> {
    const body = new ByteBuffer(block.values.length);
    block.moveTo(body);
    file.blocks.push({ start: file.size, end: file.size + body.length, rowsBefore });
    file.size += body.length;
    rowsBefore = count;
    await fs.promises.appendFile(copy, body.bytes.subarray(0, body.length));
  }

  await fs.promises.writeFile(copy, '');
  for await (const row of rows) {
    signal.throwIfAborted();
    const { length } = block.values;
    try {
      block.addValue(cellsOf(row));
    } catch (error) {
      block.values.length = length;
      block.addValue(String((error as Error)?.message ?? error));
    }
    if (++count - rowsBefore === BLOCK_ROWS || block.values.length >= BLOCK_BYTES) await flush();
  }
  if (count > rowsBefore) await flush();

  const [missing] = unseen;
  if (missing === undefined || !firstRow) return file;
  const hint = suggestion(missing, Object.keys(firstRow));
  throw new InputError(
    `No row of ${file.path} has "${missing}".${hint} If it may be left out, give its column { optional: true }.`,
  );
}
