import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import {
  describeWithRealData,
  folderWith,
  jobFolder,
  linesOf,
  millrace,
  printedRows,
  realData,
} from '../../support.js';

const typesIn = (file, cwd) =>
  Object.fromEntries(printedRows(['inspect', file], { cwd })[0].columns.map(({ name, type }) => [name, type]));

it('convert infers types that lose nothing', () => {
  const cwd = folderWith({
    'a.csv': `code,n,big,long,us,unsure,zoned,,n
007,1,9007199254740993,0.12345678901234567890,03/01/2020,03/01/2020,2020-01-01T00:00:00+02:00,true,NA
7.0,2.5,1,1,12/31/2020,04/01/2020,2020-01-01T00:00:00+03:00,false,3\n`,
  });
  expect(millrace(['convert', 'a.csv', '--format', 'jsonl'], { cwd }).stdout.split('\n')[0]).toBe(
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
  millrace(['convert', 'a.csv', '-o', 'a.parquet'], { cwd });
  expect(typesIn('a.parquet', cwd)).toEqual({ ...types, big: expect.stringMatching(/integer|bigint/) });
});

it('convert widens a type that changes late, and keeps row order through every format', () => {
  const text = `id,amount,note\n${linesOf(120_000, (i) => `${i},${i === 110_000 ? 0.5 : i},${i === 119_000 ? 'late' : i}`)}`;
  const cwd = folderWith({ 'a.csv': text });
  const chain = ['a.csv', 'b.parquet', 'c.jsonl.gz', 'd.json', 'e.csv.gz'];
  for (const [i, to] of chain.slice(1).entries())
    expect(millrace(['convert', chain[i], '-o', to, '--split-size', '300KB'], { cwd }).status).toBe(0);
  expect(typesIn('b.parquet', cwd)).toMatchObject({ amount: 'number', note: 'text' });
  expect(gunzipSync(fs.readFileSync(path.join(cwd, 'e.csv.gz'))).toString() === text).toBe(true);
});

it('inspect gives the dialect, rows and nulls', () => {
  const cwd = folderWith({ 'a.csv': '\ufeffA title\r\nname;price\r\nx;1,5\r\n;2\r\n' });
  expect(printedRows(['inspect', 'a.csv'], { cwd })).toMatchObject([
    {
      rows: 2,
      dialect: { delimiter: ';', decimal: ',', header: 'line 2', 'line ends': 'CRLF' },
      columns: [
        { name: 'name', type: 'text', nulls: 1 },
        { name: 'price', type: 'number', nulls: 0 },
      ],
    },
  ]);
  expect(millrace(['inspect', 'a.csv'], { cwd }).stdout).toMatch(/2 rows, 2 columns.*price +number +0/s);
});

it('CSV output guards formulas, says so, and can be told not to', () => {
  const cwd = folderWith({ 'a.jsonl': '{"text":"=1+1","n":-5}\n' });
  expect(millrace(['convert', 'a.jsonl', '--format', 'csv'], { cwd })).toMatchObject({
    stdout: "text,n\n'=1+1,-5\n",
    stderr: expect.stringContaining('Guarded 1 cell'),
  });
  expect(millrace(['convert', 'a.jsonl', '--format', 'csv', '--no-formula-guard'], { cwd }).stdout).toBe(
    'text,n\n=1+1,-5\n',
  );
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
  millrace(['convert', 'ids-a.csv', '-o', 'ids-a.parquet'], { cwd });
  fs.writeFileSync(path.join(cwd, 'ids-a.csv'), 'id\n99\n');
  expect(printedRows(['run', 'job.ts'], { cwd })).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
  expect(printedRows(['run', 'job.ts', '--input', 'ids=*.{csv,jsonl}'], { cwd })).toEqual([{ id: 2 }, { id: 99 }]);
});

describeWithRealData('real files', () => {
  const variant = (name) => path.join(realData, 'variants', name);
  const crime = ['--data', path.join(realData, 'crime')];

  it('the csv-spectrum files convert to their expected values', () => {
    const folder = path.join(realData, 'formats', 'csv-spectrum');
    const names = fs.readdirSync(path.join(folder, 'csvs'));
    expect(names).toHaveLength(11);
    for (const name of names) {
      const rows = printedRows(['convert', path.join(folder, 'csvs', name), '--runner', 'inline']);
      const asText = rows.map((row) =>
        Object.fromEntries(Object.entries(row).map(([key, value]) => [key, String(value)])),
      );
      expect(asText, name).toEqual(
        JSON.parse(fs.readFileSync(path.join(folder, 'json', name.replace(/csv$/, 'json')), 'utf8')),
      );
    }
  });

  it('the impossible time is reported with its line, or kept in a rejects file', () => {
    const [cwd, args] = [
      folderWith(),
      ['run', 'crime/top-months', '--input', `crimes=${variant('crimes_semicolon.csv')}`, '--param', 'top=12'],
    ];
    expect(millrace(args, { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/line 2501, column "date_occ": "11\/16\/2020 14:23:00 AM" has an impossible time/),
    });
    const { stdout, stderr } = millrace(
      [...args, '--bad-records', 'skip', '--format', 'json', '--split-size', '50KB'],
      { cwd },
    );
    expect(JSON.parse(stdout).reduce((sum, { crimes }) => sum + crimes, 0)).toBe(2501);
    expect(stderr).toContain('Skipped 1 bad record');
    expect(JSON.parse(fs.readFileSync(path.join(cwd, 'top-months.rejects.jsonl'), 'utf8'))).toMatchObject({
      version: 1,
      record: expect.stringMatching(/^200320465;/),
    });
  });

  it('words in a money column are no income', () => {
    const rows = printedRows([
      'run',
      'crime/community-income',
      ...crime,
      '--input',
      `incomes=${variant('incomes_2021_with_notes.csv')}`,
    ]);
    expect(rows.filter((row) => row.income_per_person > 0).length).toBeGreaterThan(100);
  });

  it('crimes converted to Parquet give the answers of the CSV', () => {
    const cwd = folderWith();
    for (const name of ['api', 'pandas', 'resaved'])
      millrace(['convert', path.join(crime[1], `Crime_Data_2020_${name}.csv`), '-o', `${name}.parquet`], { cwd });
    for (const job of ['crime/top-months', 'crime/assigned-distance-by-year', 'crime/street-day-parts']) {
      expect(printedRows(['run', job, ...crime, '--input', 'crimes=*.parquet'], { cwd })).toEqual(
        printedRows(['run', job, ...crime]),
      );
    }
  });
});
