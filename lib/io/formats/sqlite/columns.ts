// SQLite has five kinds of value, and any column may hold any of them.
import type { Database } from 'better-sqlite3';
import { type ColumnType, column as columnTypes } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import { BadCell, type CellOptions, parseCell } from '../input/cells/parse.ts';
import { cellText } from '../output/cell-text.ts';
import { identifier } from './tables.ts';

export type Stored = null | bigint | number | string | Buffer;

export const columnNamesOf = (database: Database, table: string): string[] =>
  database
    .prepare(`SELECT * FROM ${identifier(table)}`)
    .columns()
    .map(({ name }) => name);

/** The types that our writer has noted in a table's definition. */
function notedTypes(database: Database, table: string): Map<string, ColumnType> {
  const sql = String(database.prepare('SELECT sql FROM sqlite_schema WHERE name = ?').pluck().get(table));
  const noted = [...sql.matchAll(/"((?:[^"]|"")*)"(?: \w+ \/\* millrace: (\w+) \*\/)?/g)];
  return new Map(
    noted
      .filter(([, , type = '']) => Object.hasOwn(columnTypes, type))
      .map(([, name, type]) => [name.replaceAll('""', '"'), type as ColumnType]),
  );
}

const KIND = { bit: 1, integer: 2, bigint: 4, real: 8, text: 16, blob: 32 };

/** SQL for the kinds of value that a column holds, as a list. */
const kindsIn = (name: string): string => `group_concat(DISTINCT CASE typeof(${name})
  WHEN 'integer' THEN CASE WHEN ${name} IN (0, 1) THEN ${KIND.bit}
    WHEN ${name} BETWEEN ${Number.MIN_SAFE_INTEGER} AND ${Number.MAX_SAFE_INTEGER} THEN ${KIND.integer}
    ELSE ${KIND.bigint} END
  WHEN 'real' THEN ${KIND.real} WHEN 'text' THEN ${KIND.text} WHEN 'blob' THEN ${KIND.blob} END)`;

function typeFor(kinds: number, declared: string): ColumnType {
  const isWithin = (allowed: number) => (kinds & ~allowed) === 0;
  if (/^BOOL/i.test(declared) && isWithin(KIND.bit)) return 'boolean';
  if (kinds === 0)
    return /INT/i.test(declared)
      ? 'integer'
      : /REAL|FLOA|DOUB/i.test(declared)
        ? 'number'
        : /BLOB/i.test(declared)
          ? 'binary'
          : 'text';
  if (isWithin(KIND.bit | KIND.integer)) return 'integer';
  if (isWithin(KIND.bit | KIND.integer | KIND.bigint)) return 'bigint';
  if (isWithin(KIND.bit | KIND.integer | KIND.real)) return 'number';
  return kinds === KIND.blob ? 'binary' : 'text';
}

/** For each column, the type that holds all its values. It takes a pass over the table. */
export function typesOf(database: Database, table: string): ColumnType[] {
  const noted = notedTypes(database, table);
  const columns = database.prepare(`SELECT * FROM ${identifier(table)}`).columns();
  const query = `SELECT ${columns.map(({ name }) => (noted.has(name) ? 'count(NULL)' : kindsIn(identifier(name))))} FROM ${identifier(table)}`;
  const lists = database.prepare(query).raw().get() as unknown[];
  return columns.map(({ name, type }, i) => {
    const kinds = String(lists[i] ?? 0)
      .split(',')
      .reduce((all, kind) => all | Number(kind), 0);
    return noted.get(name) ?? typeFor(kinds, type ?? '');
  });
}

/** Makes the function that turns a column's stored values into a row's. It throws a `BadCell` for one that will not go. */
export function converterFor(declared: NamedColumn, storedType: ColumnType | undefined, options: CellOptions) {
  const column = storedType ? { type: storedType } : declared;
  const { type } = column;
  const isPlain = !('nulls' in column && column.nulls);
  return (value: Stored): unknown => {
    if (value === null) return null;
    if (typeof value === 'string') {
      if (storedType === 'text') return value;
      // SQLite cannot store NaN, so our writer spells it.
      return storedType === 'number' && value === 'NaN'
        ? Number.NaN
        : parseCell(column, value, storedType ? {} : options);
    }
    if (typeof value === 'object') {
      if (type === 'binary') return new Uint8Array(value);
      if (storedType) return cellText(value);
      throw new BadCell(cellText(value) as string, 'is a BLOB. Use column.binary()');
    }
    if (isPlain && type === 'bigint' && typeof value === 'bigint') return value;
    const number = Number(value);
    if (isPlain && type === 'number') return number;
    if (isPlain && type === 'integer' && Number.isSafeInteger(number)) return number + 0;
    return parseCell(column, cellText(value) as string, {});
  };
}
