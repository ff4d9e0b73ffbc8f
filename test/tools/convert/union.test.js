import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { duckdbFile, query } from '../../io/formats/parquet/support.js';
import { folderWith, jobFolder, millrace, printedRows } from '../../support.js';

const inline = '--runner=inline';

it('convert unites columns by name, across formats, with their types', async () => {
  const cwd = folderWith({ 'in/1.csv': 'id,old\n1,a\n', 'in/2.csv': 'tip,ID\n0.5,2\n', 'in/3.csv': '_id,id\nx,3\n' });
  const united = [
    { id: 1, old: 'a', tip: null, _id: null },
    { id: 2, old: null, tip: 0.5, _id: null },
    { id: 3, old: null, tip: null, _id: 'x' },
  ];
  expect(JSON.stringify(printedRows(['convert', 'in', inline], { cwd }))).toBe(JSON.stringify(united));
  for (const n of [1, 2]) millrace(['convert', `in/${n}.csv`, '-o', `mixed/${n}.parquet`, inline], { cwd });
  fs.writeFileSync(path.join(cwd, 'mixed/3.jsonl'), '{"id":3,"_id":"x"}\n');
  millrace(['convert', 'mixed', '-o', 'all.parquet', inline], { cwd });
  expect(await query(`SELECT * REPLACE (id::INTEGER AS id) FROM '${cwd}/all.parquet'`)).toEqual(united);
});

it('convert keeps apart two spellings that one file has, whichever file comes first', () => {
  const cwd = folderWith({
    '1.csv': 'id,Name\n1,a\n',
    '2.csv': 'ID,name,NAME\n2,b,c\n',
    '3.jsonl': '{"id":"3","ID":"4"}\n',
  });
  const { stdout, stderr } = millrace(['convert', '1.csv', '2.csv', '3.jsonl', '--format=jsonl', inline], { cwd });
  expect(stdout.trim().split('\n').map(JSON.parse)).toEqual([
    { id: '1', Name: 'a', ID: null, NAME: null },
    { id: null, Name: 'b', ID: '2', NAME: 'c' },
    { id: '3', Name: null, ID: '4', NAME: null },
  ]);
  expect(stderr).toMatch(/CSV cells of "id", "Name", "ID", "NAME" stay text.*--column/);
});

it('convert warns when it unites names whose signs differ', () => {
  const cwd = folderWith({ '1.csv': 'order_id,Change $\n1,250\n', '2.csv': 'Order ID,Change %\n2,3\n' });
  const { stderr } = millrace(['convert', '1.csv', '2.csv', inline], { cwd });
  expect(stderr.match(/warning.*/g)).toEqual([expect.stringContaining('"Change $" and "Change %" are taken for one')]);
});

it('convert warns of a file that shares no column, and of a type guessed from nulls', () => {
  const cwd = folderWith({ 'in/1.csv': 'id,tip\n1,\n', 'in/2.csv': 'city\nOslo\n' });
  const { stderr } = millrace(['convert', 'in', '-o', 'a.parquet', inline], { cwd });
  expect(stderr).toContain('2.csv shares no column');
  expect(stderr).toMatch(/only nulls in "tip".*--column/);
});

it("convert unites Parquet files' types as DuckDB does, and warns of those that change a value", async () => {
  const files = [
    await duckdbFile(`SELECT 1 AS id, 7 AS zip, { city: 'Oslo', code: 1 } AS place, TIMESTAMP '2024-01-01 10:00' AS seen,
      1.25::DECIMAL(4, 2) AS price, 1.5::DECIMAL(9, 1) AS tax, [1] AS ids, [{ a: 1.5::DECIMAL(3, 1) }] AS items,
      MAP { 'a': 1 } AS counts, DATE '2024-01-01' AS day`),
    await duckdbFile(`SELECT 2::BIGINT AS id, 'A7' AS zip, { floor: 3, city: 'Lima', code: 'x' } AS place,
      TIMESTAMPTZ '2024-01-02 10:00:00+00' AS seen, 0.5::DOUBLE AS price, 0.125::DECIMAL(4, 3) AS tax, [5000000000] AS ids,
      [{ a: 0.25::DECIMAL(3, 2), b: true }] AS items, MAP { 'b': 0.5::DOUBLE } AS counts, TIMESTAMP '2024-01-02 10:00' AS day`),
  ];
  const cwd = folderWith();
  const { stderr } = millrace(['convert', ...files, '-o', 'all.parquet', inline], { cwd });
  const warned = [...stderr.matchAll(/The files have "(.+?)".*--column/g)].map(([, name]) => name);
  expect(warned).toEqual(['zip', 'place.code', 'seen', 'price']);
  const [ours, theirs] = [
    `'${cwd}/all.parquet'`,
    `read_parquet(${JSON.stringify(files).replaceAll('"', "'")}, union_by_name = true)`,
  ];
  await query("SET TimeZone = 'UTC'");
  // Millrace stores every integer in 64 bits.
  const typesOf = async (source) =>
    (await query(`DESCRIBE FROM ${source}`)).map(({ column_type }) => column_type.replaceAll('INTEGER', 'BIGINT'));
  expect(await typesOf(ours)).toEqual(await typesOf(theirs));
  const rowsOf = (source) => query(`SELECT t::VARCHAR AS row FROM ${source} t ORDER BY id`);
  expect(await rowsOf(ours)).toEqual(await rowsOf(theirs));
});

it('convert stores values of several types as JSON only with a warning', async () => {
  const cwd = folderWith({ 't.jsonl': '{"zip":7,"tags":[1],"place":"x"}\n{"zip":"A7","tags":["a"]}\n' });
  const struct = await duckdbFile("SELECT { city: 'Oslo' } AS place");
  const warningsOf = (...flags) =>
    millrace(['convert', 't.jsonl', struct, inline, ...flags], { cwd }).stderr.match(/"\w+".*JSON/gi);
  expect(warningsOf('-o', 'a.parquet')).toEqual([expect.stringMatching(/^"zip"/), expect.stringMatching(/^"place"/)]);
  expect(warningsOf('-o', 'b.parquet', '--column=zip=text', '--column=place=text')).toBe(null);
});

it('an output is never plain text under a compressed name', () => {
  const cwd = folderWith({ 't.csv': 'id\n1\n' });
  for (const name of ['a.csv.zst', 'a.XZ', 'parts.csv.bz2/']) {
    const { status, stderr } = millrace(['convert', 't.csv', '-o', name, '--format=csv'], { cwd });
    expect([status, stderr]).toEqual([2, expect.stringContaining('End the name in .gz')]);
  }
  expect(fs.readdirSync(cwd)).toEqual(['t.csv']);
});

it("JSON's layout is given by a flag, or by a table's dialect", () => {
  const cwd = jobFolder(
    `const t = defineTable({ columns: { id: column.integer() }, dialect: { jsonLayout: 'member:b' } });
    export default defineJob({ inputs: { t }, plan: ({ t }) => t });`,
    { 't.json': '{"id":0,"a":[{"id":1}],"b":[{"id":2}]}' },
  );
  expect(printedRows(['run', 'job.ts', inline], { cwd })).toEqual([{ id: 2 }]);
  expect(printedRows(['convert', 't.json', '--json-layout=member:a', inline], { cwd })).toEqual([{ id: 1 }]);
  expect(millrace(['convert', 't.json', '--json-layout=a'], { cwd }).status).toBe(2);
});

it("a JSON field need appear in only some of an input's files, but in one at least", () => {
  const cwd = jobFolder(
    `const t = defineTable({ columns: { k: column.text(), id: column.integer(), note: column.text(), tip: column.number() } });
    export default defineJob({ inputs: { t }, plan: ({ t }) => t.where({ k: 'a' }) });`,
    {
      't/k=a/0.json': '[]',
      't/k=a/1.jsonl': '{"id":1}\n',
      't/k=a/2.json': '{"id":2,"note":"x","tags":[]}',
      't/k=b/3.jsonl': '{"tip":5}\n',
    },
  );
  expect(printedRows(['run', 'job.ts', inline], { cwd })).toEqual([
    { k: 'a', id: 1, note: null, tip: null },
    { k: 'a', id: 2, note: 'x', tip: null },
  ]);
  expect(millrace(['run', 'job.ts', '--input=t=t/k=a'], { cwd }).stderr).toMatch(/no column "tip".*No other file/);
});
