// Columns that a file lacks, and columns that a table does not declare.
import fs from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { column, defineJob, defineTable, runOnRows } from 'millrace';
import { describe, expect, it } from 'vitest';
import { run } from '../../../../dist/index.js';
import { folderWith, jobFolder, millrace } from '../../../support.js';
import { duckdbFile } from '../parquet/support.js';
import { fileWith, readAll, rowsIn } from '../read-text.js';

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

  it("is warned of if a file has none of the table's columns", async () => {
    const table = defineTable({ columns: { a: column.text(optional), b: column.text(optional) } });
    expect((await readAll(fileWith('a/c/d\nx/y/z\n'), table)).warnings.join()).toMatch(/--delimiter.*all null/);
    expect((await readAll(fileWith('a\nx\n'), table.pick('b'))).warnings).toEqual([]);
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

describe('withOtherColumns', () => {
  const byId = defineTable({ columns: { key: column.integer('id') } }).withOtherColumns();
  const entriesIn = async (file, table) => (await rowsIn(file, table)).map(Object.entries);

  it.each(FILES)('keeps the cells and the order of a %s file', async (_, make) =>
    expect(await entriesIn(await make(), byId)).toEqual([Object.entries({ code: '007', key: 1, note: ' x ' })]),
  );

  it('names empty, repeated and clashing headers apart, below a title', async () =>
    expect(await rowsIn(fileWith('Stock\nkey,a,a,,id\nk,"",,x,1\n'), byId)).toEqual([
      { key_2: 'k', a: '', a_2: null, column4: 'x', key: 1 },
    ]));

  it('leaves out what is declared but not picked, and goes by the order where there is no header', async () => {
    const columns = { id: column.integer(), secret: column.text(), tip: column.number({ optional: true }) };
    const table = defineTable({ columns, order: ['code', 'id', 'secret', 'tip'] }).pick('id', 'tip');
    expect(await entriesIn(fileWith('007,1,s\n'), table.withOtherColumns())).toEqual([
      Object.entries({ code: '007', id: 1, tip: null }),
    ]);
  });

  it('gives a result the columns of its files in order, even names like numbers, and even with no rows', () => {
    const cwd = jobFolder(
      `const table = defineTable({ columns: { status: column.text() } }).withOtherColumns();
      export default defineJob({ inputs: { t: table }, plan: ({ t }) => ({
        kept: t.where({ code: '007' }),
        none: t.filter(() => false),
        marked: t.select((row) => ({ ...row, seen: true })).writtenAs(table).limit(1),
      }) });`,
      { 't/day=1/a.csv': 'code,2025,status,2024\n007,1.10,open, x\n8,2,shut,y\n' },
    );
    const { status, stderr } = millrace(
      ['run', 'job.ts', '--input', 't=t', '-o', 'out/', '--format', 'csv', '--runner', 'inline'],
      { cwd },
    );
    expect(status, stderr).toBe(0);
    const textOf = (name) =>
      fs.readFileSync(path.join(cwd, 'out', name, fs.readdirSync(path.join(cwd, 'out', name))[0]), 'utf8');
    expect(['kept', 'none', 'marked'].map(textOf)).toEqual([
      'code,2025,status,2024,day\n007,1.10,open," x",1\n',
      'code,2025,status,2024,day\n',
      'code,2025,status,2024,day,seen\n007,1.10,open," x",1,true\n',
    ]);
  });

  it('spares cells from CSV the formula guard, unless the job may have changed them', () => {
    const cwd = jobFolder(
      `const table = defineTable({ columns: { id: column.bigint(), note: column.text() } }).withOtherColumns();
      export default defineJob({ inputs: { t: table }, plan: ({ t }) => ({
        kept: t.where({ id: 1n }),
        rebuilt: t.select((row) => ({ ...row })).writtenAs(table),
      }) });`,
      { 't.csv': '@phone,id,note\n+44 20,1,=A1\n', 't.jsonl': '{"@phone":"+44 20","id":1,"note":"=A1"}\n' },
    );
    const textsFrom = (file) => {
      const flags = ['--input', `t=${file}`, '-o', 'out/', '--overwrite', '--format', 'csv', '--runner', 'inline'];
      const { status, stderr } = millrace(['run', 'job.ts', ...flags], { cwd });
      expect(status, stderr).toBe(0);
      const folders = ['kept', 'rebuilt'].map((name) => path.join(cwd, 'out', name));
      return folders.map((folder) => fs.readFileSync(path.join(folder, fs.readdirSync(folder)[0]), 'utf8'));
    };
    const guarded = "'@phone,id,note\n'+44 20,1,'=A1\n";
    expect(textsFrom('t.csv')).toEqual(["@phone,id,note\n+44 20,1,'=A1\n", guarded]);
    expect(textsFrom('t.jsonl')).toEqual([guarded, guarded]);
  });

  it('carries the other properties of rows from a program', async () => {
    const rows = [{ code: '007', key: 1, tags: ['a'] }];
    expect(await runOnRows(defineJob({ inputs: { t: byId }, plan: ({ t }) => t }), { t: rows })).toMatchObject({
      rows,
    });
    const cwd = jobFolder(`export default defineJob({
      inputs: { t: defineTable({ columns: { key: column.integer() } }).withOtherColumns() }, plan: ({ t }) => t });`);
    expect((await run(path.join(cwd, 'job.ts'), { inputs: { t: rows }, runner: 'inline' })).rows).toEqual(rows);
  });
});
