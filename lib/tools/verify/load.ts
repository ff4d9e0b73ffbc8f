import type { Database } from 'better-sqlite3';
import type { ColumnType } from '../../core/job/column.ts';
import type { TableSchema } from '../../core/job/table.ts';
import type { FileInfo, ReadSink } from '../../core/plan/input-format.ts';
import { ReaderCache } from '../../core/plan/reader-cache.ts';
import { InputError } from '../../core/support/errors.ts';
import { GB } from '../../core/support/sizes.ts';
import type { ReadOptions } from '../../io/formats/input/input-format.ts';
import { formatOf, inputFormat } from '../../io/formats/input/readers.ts';
import { needingOnly } from '../../io/formats/input/sparse-fields.ts';
import { jsonText } from '../../io/formats/output/cell-text.ts';
import { identifier } from '../../io/formats/sqlite/tables.ts';
import { toSqlite } from './cells.ts';

// biome-ignore format: a table
const SQL_TYPES: Record<ColumnType, string> = {
  integer: 'INTEGER', bigint: 'INTEGER', boolean: 'INTEGER',
  number: 'REAL', decimal: 'REAL', longitude: 'REAL', latitude: 'REAL',
  text: 'TEXT', date: 'TEXT', dateTime: 'TEXT', instant: 'TEXT', geometry: 'TEXT', json: 'TEXT',
  binary: 'BLOB',
};

/** One statement inserts many rows, because a call into SQLite costs more than a row does. */
const CELLS_AT_ONCE = 500;

export function createTable(database: Database, name: string, { columns }: TableSchema): void {
  const list = columns.map((column) => `${identifier(column.name)} ${SQL_TYPES[column.type]}`);
  // A job that only counts rows picks no column, and a table needs one.
  database.exec(`CREATE TABLE ${identifier(name)} (${list.join() || 'nothing_picked'})`);
}

export interface LoadOptions {
  read: ReadOptions;
  badRecords: 'fail' | 'skip';
}

/** Fills a table with the rows that the job's input of the same name gets. */
export async function loadTable(
  database: Database,
  name: string,
  table: TableSchema,
  files: FileInfo[],
  options: LoadOptions,
) {
  const { columns } = table;
  const width = Math.max(1, columns.length);
  const insertion = (rows: number) =>
    database.prepare(`INSERT INTO ${identifier(name)} VALUES ${Array(rows).fill(`(${Array(width).fill('?')})`)}`);
  const batch = Math.ceil(CELLS_AT_ONCE / width);
  const insertBatch = insertion(batch);
  const cells: unknown[] = [];

  const sink: ReadSink = {
    row(row) {
      for (const { name, type } of columns) {
        const value = row[name];
        cells.push(type === 'json' && value !== null ? jsonText(value) : toSqlite(value));
      }
      if (columns.length === 0) cells.push(null);
      if (cells.length < batch * width) return;
      insertBatch.run(...cells);
      cells.length = 0;
    },
    reject({ file, place, reason }) {
      if (options.badRecords === 'fail') throw new InputError(`${file}, ${place}: ${reason}`);
    },
    warn() {},
    began() {},
    progress() {},
    cache: new ReaderCache(),
  };

  database.exec('BEGIN');
  for (const file of files) {
    const formatName = await formatOf(file, table);
    const format = await inputFormat(formatName);
    // One of several JSON files may lack a field. The job's own run checks that another has it.
    const own = formatName === 'json' && files.length > 1 ? needingOnly(table, []) : table;
    let next = 0;
    // In order, each split starts where the one before it ended, so none has to guess.
    for (const split of await format.split(file, own, GB, options.read)) {
      next = await format.read(split.guessed ? { ...split, start: next, guessed: false } : split, table, sink);
    }
  }
  if (cells.length > 0) insertion(cells.length / width).run(...cells);
  const lacking = table.required.map((column) => `${identifier(column)} IS NULL`).join(' OR ');
  if (lacking) database.exec(`DELETE FROM ${identifier(name)} WHERE ${lacking}`);
  database.exec('COMMIT');
}
