import { expect, test } from 'vitest';
import { folderWith, millrace, printedRows } from '../../support.js';

const data = folderWith();
for (const dataset of ['crime', 'movies']) millrace(['data', 'generate', dataset, data, '--scale', '0.0001']);
const QUICK = ['--data', data, '--compare', '--repeats=1', '--runner=inline'];

test.each([
  ['crime/descent-by-zip-income', 'zips'],
  ['crime/community-income', 'blocks'],
  ['crime/descent-by-community-income', 'blocks'],
  ['movies/top-raters', 'genres'],
])("--compare varies the join that %s's siblings write by hand, and no other", (job, main) => {
  const { strategy_used } = printedRows(['bench', job, ...QUICK]).find(({ way }) => way === 'repartition');
  expect(strategy_used.split(' ').filter((join) => !join.endsWith('=broadcast'))).toEqual([`${main}=repartition`]);
});

test.each(['broadcast', 'repartition'])('joins/%s is compared with the other joins by hand', (job) => {
  const rows = printedRows(['bench', `joins/${job}`, ...QUICK]).filter((row) => row.median_seconds > 0);
  const byHand = ['broadcast', 'repartition', 'buffered', 'semi-join', 'salted'].map((name) => `${name} by hand`);
  expect(rows.map(({ way }) => way)).toEqual([...byHand, 'SQL on SQLite']);
});

test('bench joins sweeps the workers', () => {
  const cwd = folderWith({ 'large.csv': 'id\n1\n1\n2\n2\n3\n', 'small.csv': 'id\n1\n' });
  const tables = ['--large=large.csv', '--small=small.csv', '--key=id'];
  const rows = printedRows(['bench', 'joins', ...tables, '--workers=3', '--repeats=1'], { cwd });
  expect(
    rows.filter((row) => row.sweep === 'workers').map(({ workers, strategy }) => `${workers} ${strategy}`),
  ).toEqual(['1 broadcast', '1 repartition', '2 broadcast', '2 repartition']);
});
