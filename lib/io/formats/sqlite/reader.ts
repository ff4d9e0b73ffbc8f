// One table of a SQLite file. A split is a range of row ids.
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import type { Database } from 'better-sqlite3';
import type { ColumnType } from '../../../core/job/column.ts';
import type { TableSchema } from '../../../core/job/table.ts';
import type { InputFile, ReadSink, Split } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import { rowBuilder } from '../../../core/values/row-code.ts';
import { changedError } from '../../storage/storage.ts';
import { BadCell, type CellOptions } from '../input/cells/parse.ts';
import type { InputFormat } from '../input/input-format.ts';
import { matchColumns } from '../input/match-columns.ts';
import { NOT_UTF8 } from '../input/text/window.ts';
import { jsonText } from '../output/cell-text.ts';
import { columnNamesOf, converterFor, type Stored, typesOf } from './columns.ts';
import { identifier, type StoredTable, tableIn, withDatabase } from './tables.ts';

interface SqliteLayout {
  table: string;
  /** For each picked column. It has a type if it is to be read as it is stored. */
  columns: { name: string; type?: ColumnType }[];
  hasRowIds: boolean;
  logStamp: string;
  cells: CellOptions;
  /** For text that is not UTF-8. */
  encoding?: string;
}

const ROWS_BETWEEN_REPORTS = 1 << 14;

/** A change to a database with a write-ahead log leaves the file itself as it was. */
function logStampOf(file: InputFile): string {
  const log = fs.statSync(`${file.copy ?? fs.realpathSync(file.path)}-wal`, { throwIfNoEntry: false });
  return log?.size ? `${log.size} ${log.mtimeMs}` : '';
}

/** Undefined for what has to be read in one piece, such as a view. */
function rowIdsOf(database: Database, { name, type, wr }: StoredTable, names: string[]) {
  if (type !== 'table' || wr || names.some((each) => each.toLowerCase() === '_rowid_')) return undefined;
  const edge = (which: string) =>
    database
      .prepare(`SELECT ${which}(_rowid_) FROM ${identifier(name)}`)
      .pluck()
      .get();
  const start = Number(edge('min'));
  const end = Number(edge('max')) + 1;
  return [start, end, end - start].every(Number.isSafeInteger) ? { start, end } : undefined;
}

/**
 * SQLite stores any bytes as text, and the driver silently turns those that are not UTF-8 into U+FFFD. So such a cell
 * is read again from `query`, which gives it as bytes. Rows count from 1, and must be asked for in order.
 */
function storedTextIn(database: Database, query: string, encoding = 'utf-8') {
  let rows: IterableIterator<Buffer[]> | undefined;
  let row: Buffer[] = [];
  let count = 0;

  /** The true text of a cell that the driver gave as `text`. Throws a `BadCell`. */
  function textAt(rowNumber: number, column: number, text: string): string {
    rows ??= database.prepare(query).raw().iterate() as IterableIterator<Buffer[]>;
    for (; count < rowNumber; count++) row = rows.next().value;
    const bytes = row[column];
    const isUtf16 = bytes.toString() !== text;
    if (isUtf16 || isUtf8(bytes)) return text;
    try {
      // Without `stream`, some releases of Node take windows-1252 for Latin-1.
      const decoder = new TextDecoder(encoding, { fatal: true });
      return decoder.decode(bytes, { stream: true }) + decoder.decode();
    } catch {
      throw new BadCell(text, encoding === 'utf-8' ? NOT_UTF8 : `is not valid ${encoding} (see --encoding)`);
    }
  }
  return { textAt, [Symbol.dispose]: () => void rows?.return?.() };
}

function readRows(database: Database, split: Split<SqliteLayout>, table: TableSchema, sink: ReadSink): void {
  const { columns, hasRowIds, cells, encoding } = split.layout;
  const picked = [...columns.map(({ name }) => identifier(name)), hasRowIds ? '_rowid_' : 'NULL'];
  const range = hasRowIds ? `WHERE _rowid_ >= ${split.start} AND _rowid_ < ${split.end} ORDER BY _rowid_` : '';
  const from = `FROM ${identifier(split.layout.table)} ${range}`;
  const query = database.prepare(`SELECT ${picked} ${from}`);
  using storedText = storedTextIn(
    database,
    `SELECT ${picked.map((name) => `CAST(${name} AS BLOB)`)} ${from}`,
    encoding,
  );
  const converters = table.columns.map((column, i) => converterFor(column, columns[i].type, cells));
  const rowOf = rowBuilder(table.columns.map(({ name }) => name));
  const values: unknown[] = [];
  let count = 0;
  for (const stored of query.raw().safeIntegers().iterate() as Iterable<Stored[]>) {
    const rowId = stored[columns.length];
    if (++count % ROWS_BETWEEN_REPORTS === 0)
      sink.progress(
        hasRowIds ? Math.floor((split.bytes * (Number(rowId) - split.start)) / (split.end - split.start)) : 0,
      );
    let at = 0;
    try {
      for (; at < converters.length; at++) {
        const cell = stored[at];
        const isDoubtful = typeof cell === 'string' && cell.includes('\ufffd');
        values[at] = converters[at](isDoubtful ? storedText.textAt(count, at, cell) : cell);
      }
    } catch (error) {
      if (!(error instanceof BadCell)) throw error;
      sink.reject({
        file: split.file.path,
        place: `table ${JSON.stringify(split.layout.table)}, ${hasRowIds ? `rowid ${rowId}` : `row ${count}`}, column ${JSON.stringify(columns[at].name)}`,
        reason: error.message,
        record: jsonText(new Map(columns.map(({ name }, i) => [name, stored[i]]))),
      });
      continue;
    }
    sink.row(rowOf(values));
  }
}

export const sqlite: InputFormat<SqliteLayout> = {
  describe: async (file) =>
    withDatabase(file, (database) => {
      const { name: table } = tableIn(database, file);
      const types = typesOf(database, table);
      return {
        dialect: { table },
        columns: columnNamesOf(database, table).map((name, i) => ({ name, type: types[i] })),
      };
    }),

  split: async (file, table, splitSize, { decimal, dateOrder, twoDigitYearStart, encoding }) =>
    withDatabase(file, (database) => {
      if (table.lines) throw new InputError(`${file.path} is a SQLite file, which has tables and no lines of text.`);
      const stored = tableIn(database, file);
      const names = columnNamesOf(database, stored.name);
      const asStored = table.columns.map(({ type, verbatim }) => verbatim && type === 'text');
      const types = asStored.some(Boolean) ? typesOf(database, stored.name) : [];
      const picked = matchColumns(`${file.path}#${stored.name}`, names, table.columns);
      const rowIds = rowIdsOf(database, stored, names);
      const layout = {
        table: stored.name,
        columns: picked.map((at, i) => ({ name: names[at], type: asStored[i] ? types[at] : undefined })),
        hasRowIds: rowIds !== undefined,
        logStamp: logStampOf(file),
        cells: { decimal, dateOrder, twoDigitYearStart },
        encoding,
      };
      const { start, end } = rowIds ?? { start: 0, end: 1 };
      const step = Math.ceil((end - start) / Math.ceil(file.size / splitSize));
      const count = Math.ceil((end - start) / step);
      return Array.from({ length: count }, (_, i) => ({
        file,
        format: 'sqlite',
        layout,
        start: start + i * step,
        end: Math.min(end, start + (i + 1) * step),
        bytes: Math.ceil(file.size / count),
        guessed: false,
      }));
    }),

  async read(split, table, sink) {
    sink.began(split.start);
    withDatabase(split.file, (database) => readRows(database, split, table, sink));
    if (logStampOf(split.file) !== split.layout.logStamp) throw changedError(split.file.path);
    sink.progress(split.bytes);
    return split.end;
  },
};
