import fs from 'node:fs';
import path from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { findByUsualName, findFiles } from '../../../../lib/io/formats/input/find/find-files.ts';
import { folderWith } from '../../../support.js';

async function find(usualName, names) {
  const folder = folderWith(Object.fromEntries(names.map((name) => [name, 'n\n1\n'])));
  const warnings = [];
  const files = await findByUsualName(folder, usualName, { warn: (message) => warnings.push(message) });
  return { names: files.map((file) => path.relative(folder, file.path)), warnings };
}

it.each(['t.csv.gz', 't.json', 't.csv', 't'])('a file that is named exactly, as %s, is the one read', async (name) => {
  const others = ['t', 't.csv', 't.csv.gz', 't.json', 't.parquet'];
  expect(await find(name, others)).toEqual({ names: [name], warnings: [] });
});

it('with a wildcard, the ending that is named comes first', async () => {
  const { names, warnings } = await find('t_*.csv', ['t_1.csv', 't_1.parquet', 't_2.parquet']);
  expect([names, warnings]).toEqual([['t_1.csv', 't_2.parquet'], [expect.stringContaining('t_1.parquet')]]);
});

it('a choice between two files is announced, with the option that settles it', async () => {
  expect(await find('t', ['t.csv.zst', 't.csv'])).toEqual({
    names: ['t.csv'],
    warnings: [expect.stringMatching(/t\.csv\.zst.*--input/)],
  });
});

it('files that go by one name are variants, whatever their case', async () => {
  expect(await find('sales', ['Sales.csv', 'sales.parquet'])).toEqual({
    names: ['sales.parquet'],
    warnings: [expect.stringContaining('Sales.csv: it is taken for another form of sales.parquet')],
  });
  expect((await find('sales', ['Sales.csv', 'sales.csv'])).names).toEqual(['sales.csv']);
});

it('a spreadsheet of the usual name is not passed over in silence', async () => {
  expect(await find('t', ['t.xlsx', 'u.xlsx'])).toEqual({
    names: [],
    warnings: [expect.stringMatching(/t\.xlsx: it is a spreadsheet/)],
  });
});

it("a glob may have backslashes between its folders where the system's paths do", async () => {
  const folder = folderWith({ 'a/1/t.csv': 'n\n1\n', 'a/2/t.csv': 'n\n2\n' });
  const { sep } = path;
  onTestFinished(() => Object.assign(path, { sep }));
  path.sep = '\\';
  expect(await findFiles(`${folder}\\a\\*\\*.csv`)).toHaveLength(2);
  expect(await findByUsualName(folder, 'a\\*\\t')).toHaveLength(2);
});

/** What a folder or a glob in `folder` finds, and what it says of the rest. */
async function findIn(folder, pattern) {
  const warnings = [];
  const files = await findFiles(`${folder}/${pattern}`, { warn: (message) => warnings.push(message) });
  return { names: files.map((file) => path.relative(folder, file.path)), warnings };
}

it.each(['', '*', '*/*.csv', '**/*.csv'])('a broken link is not passed over in silence by "%s"', async (pattern) => {
  const folder = folderWith({ 'day=1/t.csv': 'n\n1\n' });
  for (const name of ['day=2', '.lock']) fs.symlinkSync('unmounted', path.join(folder, name));
  expect(await findIn(folder, pattern)).toEqual({
    names: [path.join('day=1', 't.csv')],
    warnings: [expect.stringContaining('day=2: it is a broken link')],
  });
});

it.runIf(process.platform === 'linux')('nor is a file whose name is not in UTF-8, if it matches', async () => {
  const folder = folderWith({ 'Bern.csv': 'n\n1\n' });
  fs.writeFileSync(Buffer.concat([Buffer.from(folder), Buffer.from('/Zürich.csv', 'latin1')]), 'n\n2\n');
  expect(await findIn(folder, '*.csv')).toEqual({
    names: ['Bern.csv'],
    warnings: [expect.stringContaining('rich.csv: its name is not in UTF-8')],
  });
  expect(await findIn(folder, 'B*')).toEqual({ names: ['Bern.csv'], warnings: [] });
});

it("a percent sign that starts no escape is text in a partition's name", async () => {
  const folder = folderWith({ 'offer=50%割引/t.csv': 'n\n1\n', 'offer=5% %C3%A0%2Fé/t.csv': 'n\n2\n' });
  const files = await findFiles(folder);
  expect(files.map(({ folderColumns }) => folderColumns[0].text)).toEqual(['5% à/é', '50%割引']);
});
