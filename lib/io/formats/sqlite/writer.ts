import type { ColumnType } from '../../../core/job/column.ts';
import { MillraceError } from '../../../core/support/errors.ts';
import { cellOf, cellText, jsonText } from '../output/cell-text.ts';
import { fitsDouble } from '../output/declared-types.ts';
import type { OutputColumn, WholeFormat } from '../output/output-format.ts';
import { atLeastOneColumn } from '../output/parts.ts';
import { openDatabase } from './open.ts';
import { identifier } from './tables.ts';

/** Kept in the database's `user_version`. */
const FORMAT_VERSION = 1;
const MOST_COLUMNS = 2000;

/** A column's SQL type, and what to bind for a value that is not null. */
type Storage = [type: string, stored: (value: unknown) => unknown];

const text: Storage = ['TEXT', cellText];
const json: Storage = ['TEXT', jsonText];
const integer: Storage = ['INTEGER', (value) => BigInt(value as number | bigint | boolean)];
// SQLite would turn NaN into null.
const real: Storage = ['REAL', (value) => (Number.isNaN(value) ? 'NaN' : Number(value))];

const STORAGE: Record<ColumnType, Storage> = {
  text,
  integer,
  bigint: integer,
  boolean: integer,
  number: real,
  longitude: real,
  latitude: real,
  decimal: text,
  date: text,
  dateTime: text,
  instant: text,
  geometry: json,
  json,
  binary: ['BLOB', (value) => value],
};

/** SQL compares text letter by letter, which puts 10 before 9. So a decimal is text only if a double would round it. */
const storageOf = ({ type, digits, isDeclared, isLong }: OutputColumn): Storage =>
  type === 'decimal' && (isDeclared ? !isLong : digits && fitsDouble(digits)) ? real : STORAGE[type];

/** SQLite keeps a comment in a table's definition, so a reader can learn what SQL's own types cannot say. */
const definitionOf = (column: OutputColumn): string =>
  `${identifier(column.name)} ${storageOf(column)[0]} /* millrace: ${column.type} */`;

function checkNames(columns: OutputColumn[]): void {
  const refusal = (reason: string) => new MillraceError(`The result cannot be an SQLite table: ${reason}.`);
  if (columns.length > MOST_COLUMNS)
    throw refusal(`it has ${columns.length} columns, and the limit is ${MOST_COLUMNS}`);
  const seen = new Map<string, string>();
  for (const { name } of columns) {
    const folded = name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
    if (name.includes('\0')) throw refusal(`the name ${jsonText(name)} holds a NUL character`);
    if (seen.has(folded)) throw refusal(`${jsonText(seen.get(folded))} and ${jsonText(name)} differ only in case`);
    seen.set(folded, name);
  }
}

/** A database with one table, `result`. */
export const sqliteOutput: WholeFormat = {
  async writeFile(blocks, path, options) {
    const columns = atLeastOneColumn(options.columns);
    checkNames(columns);
    const storage = columns.map(storageOf);
    const definitions = columns.map(definitionOf);
    const database = openDatabase(path);
    try {
      // The file is a draft that is thrown away on failure, so it needs no journal on disk.
      database.exec(`PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA user_version = ${FORMAT_VERSION}`);
      database.exec(`BEGIN; CREATE TABLE "result" (${definitions.join(', ')})`);
      const insert = database.prepare(`INSERT INTO result VALUES (${columns.map(() => '?').join(', ')})`);
      for (const block of blocks) {
        for (const row of block) {
          const cells = columns.map(({ name }) => cellOf(row, name) ?? null);
          insert.run(cells.map((cell, i) => (cell === null ? null : storage[i][1](cell))));
        }
      }
      database.exec('COMMIT');
    } finally {
      database.close();
    }
  },
};
