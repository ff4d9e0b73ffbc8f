import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { folderWith, jobFolder, millrace, printedRows } from '../../support.js';

const typesIn = (file, cwd) =>
  Object.fromEntries(
    printedRows(['inspect', file, '--runner=inline'], { cwd })[0].columns.map(({ name, type }) => [name, type]),
  );

it('convert infers types that lose nothing', () => {
  const cwd = folderWith({
    'a.csv': `code,n,big,long,us,unsure,zoned,,n
007,1,9007199254740993,0.12345678901234567890,03/01/2020,03/01/2020,2020-01-01T00:00:00+02:00,true,NA
7.0,2.5,1,1,12/31/2020,04/01/2020,2020-01-01T00:00:00+03:00,false,3\n`,
  });
  expect(millrace(['convert', 'a.csv', '--format', 'jsonl', '--runner=inline'], { cwd }).stdout.split('\n')[0]).toBe(
    '{"code":"007","n":1,"big":9007199254740993,"long":0.12345678901234567890,"us":"2020-03-01","unsure":"03/01/2020","zoned":"2020-01-01T00:00:00+02:00","column8":true,"n_2":"NA"}',
  );
  const types = {
    code: 'text',
    n: 'number',
    big: 'bigint',
    long: 'decimal',
    us: 'date',
    unsure: 'text',
    zoned: 'text',
    column8: 'boolean',
    n_2: 'text',
  };
  expect(typesIn('a.csv', cwd)).toEqual(types);
  millrace(['convert', 'a.csv', '-o', 'a.parquet', '--runner=inline'], { cwd });
  expect(typesIn('a.parquet', cwd)).toEqual({ ...types, big: expect.stringMatching(/integer|bigint/) });
});

it('inspect gives the dialect, rows and nulls', () => {
  const cwd = folderWith({ 'a.csv': '\ufeffA title\r\nname;price\r\nx;1,5\r\n;2\r\n' });
  expect(printedRows(['inspect', 'a.csv', '--runner=inline'], { cwd })).toMatchObject([
    {
      rows: 2,
      dialect: { delimiter: ';', decimal: ',', header: 'line 2', 'line ends': 'CRLF' },
      columns: [
        { name: 'name', type: 'text', nulls: 1 },
        { name: 'price', type: 'number', nulls: 0 },
      ],
    },
  ]);
  expect(millrace(['inspect', 'a.csv', '--runner=inline'], { cwd }).stdout).toMatch(
    /2 rows, 2 columns.*price +number +0/s,
  );
});

it('CSV output guards formulas, says so, and can be told not to', () => {
  const cwd = folderWith({ 'a.jsonl': '{"text":"=1+1","n":-5}\n' });
  expect(millrace(['convert', 'a.jsonl', '--format', 'csv', '--runner=inline'], { cwd })).toMatchObject({
    stdout: "text,n\n'=1+1,-5\n",
    stderr: expect.stringContaining('Guarded 1 cell'),
  });
  expect(
    millrace(['convert', 'a.jsonl', '--format', 'csv', '--no-formula-guard', '--runner=inline'], { cwd }).stdout,
  ).toBe('text,n\n=1+1,-5\n');
});

it('one table may be in several formats and folders, and a file in two forms counts once', () => {
  const cwd = jobFolder(
    `export default defineJob({ inputs: { ids: defineTable({ file: 'ids*', columns: { id: column.integer() } }) },
      plan: ({ ids }) => ids.orderBy((row) => row.id) });`,
    {
      'ids-a.csv': 'ID\n1\n',
      'ids-b.jsonl': '{"id":2}\n',
      'ids-c/part-00000': 'id\n3\n',
      'ids-c/_SUCCESS': '',
      'ids-c/.part-00000.crc': 'crc',
    },
  );
  millrace(['convert', 'ids-a.csv', '-o', 'ids-a.parquet', '--runner=inline'], { cwd });
  fs.writeFileSync(path.join(cwd, 'ids-a.csv'), 'id\n99\n');
  expect(printedRows(['run', 'job.ts', '--runner=inline'], { cwd })).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
  expect(printedRows(['run', 'job.ts', '--input', 'ids=*.{csv,jsonl}', '--runner=inline'], { cwd })).toEqual([
    { id: 2 },
    { id: 99 },
  ]);
});
