// Columns that a file lacks, and columns that a table does not declare.
import path from 'node:path';
import Database from 'better-sqlite3';
import { column, defineTable } from 'millrace';
import { describe, expect, it } from 'vitest';
import { duckdbFile } from '../parquet/support.js';
import { folderWith } from '../support.js';
import { fileWith, rowsIn } from './read-text.js';

function sqliteFile(select) {
  const file = path.join(folderWith(), 'table.sqlite');
  new Database(file).exec(`CREATE TABLE t AS ${select}`).close();
  return file;
}

/** One row in each format: a code, an id and a note. */
const SELECT = `SELECT '007' AS code, 1 AS id, ' x ' AS note`;
const FILES = [
  ['CSV', () => fileWith('code,id,note\n007,1, x \n')],
  ['JSON', () => fileWith('{"code":"007","id":1,"note":" x "}\n', 'table.jsonl')],
  ['Parquet', () => duckdbFile(SELECT)],
  ['SQLite', () => sqliteFile(SELECT)],
];

describe('an optional column', () => {
  const optional = { optional: true };
  const everyType = Object.keys(column).map((type) => [type, column[type](optional)]);

  it.each(FILES)('of any type is null in a %s file that lacks it', async (_, make) => {
    const table = defineTable({ columns: { id: column.integer(optional), ...Object.fromEntries(everyType) } });
    const nulls = Object.fromEntries(everyType.map(([type]) => [type, null]));
    const file = await make();
    expect(await rowsIn(file, table)).toEqual([{ id: 1, ...nulls }]);
    expect(await rowsIn(file, table.pick('number'))).toEqual([{ number: null }]);
  });

  it('does not excuse another that is missing', () =>
    expect(
      rowsIn(fileWith('a\n1\n'), defineTable({ columns: { id: column.integer(), tip: column.number(optional) } })),
    ).rejects.toThrow('has no column "id".'));

  it('does not take the cells of a column that is spelt nearly the same', async () => {
    const table = defineTable({ columns: { id: column.integer(), _id: column.integer(optional) } });
    expect(await rowsIn(fileWith('id\n1\n'), table)).toEqual([{ id: 1, _id: null }]);
  });
});
