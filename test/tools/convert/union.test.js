import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { query } from '../../io/formats/parquet/support.js';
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

it('convert warns of a file that shares no column, and of a type guessed from nulls', () => {
  const cwd = folderWith({ 'in/1.csv': 'id,tip\n1,\n', 'in/2.csv': 'city\nOslo\n' });
  const { stderr } = millrace(['convert', 'in', '-o', 'a.parquet', inline], { cwd });
  expect(stderr).toContain('2.csv shares no column');
  expect(stderr).toMatch(/only nulls in "tip".*--column/);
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
