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
