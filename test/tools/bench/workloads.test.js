import path from 'node:path';
import { expect, test } from 'vitest';
import { checkSorted, ExpectedAnswer } from '../../../bench/answers.ts';
import { measure } from '../../../bench/measure.ts';
import { report } from '../../../bench/report.ts';
import { folderWith } from '../../support.js';

const writing = (name, code) => ({
  name,
  command: (answer) => [process.execPath, '-e', `fs.writeFileSync(process.argv[1], JSON.stringify(${code}))`, answer],
});

test('a time counts only after a warm-up, and only for an answer that agrees', async () => {
  const contenders = [
    writing('ours', '{ mean: 0.3 }'),
    writing('right', '{ mean: 0.1 + 0.2 }'),
    writing('wrong', '{ mean: 0.31 }'),
    writing('broken', 'nothing'),
  ];
  const timings = {};
  const rounds = { repeats: 2, sparkRepeats: 1, warmsUp: true, scratch: folderWith() };
  await measure({ contenders, answerFormat: 'jsonl', agreement: 'in order' }, rounds, timings, () => {});
  expect(Object.values(timings).map(({ seconds }) => seconds.length)).toEqual([2, 2, 0, 0]);
  expect(timings.wrong.problem).toBe('the answers differ: [0.31] for [0.3]');
  expect(timings.broken.problem).toContain('nothing is not defined');
});

test.each([
  ['in another order', 'b,2\na,1\n', false, undefined],
  ['in another order, where that counts', 'b,2\na,1\n', true, 'the answers differ: ["b",2.0] for ["a",1.0]'],
  ['with cells swapped', 'a,2\nb,1\n', false, 'the answers differ: ["a",2.0] for ["a",1.0]'],
  ['with a fraction for a whole number', 'a,1.2\nb,2\n', false, 'the answers differ: ["a",1.2] for ["a",1.0]'],
  ['with a null', 'a,\nb,2\n', false, 'the answers differ: ["a",null] for ["a",1.0]'],
  ['with a row missing', 'a,1\n', false, 'the answers differ: no row for ["b",2.0]'],
  ['with a row repeated', 'a,1\nb,2\nb,2\n', false, 'the answers differ: ["b",2.0] for no row'],
])('an answer %s', async (_, rows, isOrdered, difference) => {
  const folder = folderWith({ 'first.csv': 'name,n\na,1\nb,2\n', 'other.csv': `name,n\n${rows}` });
  const first = await ExpectedAnswer.of(path.join(folder, 'first.csv'), { isOrdered });
  expect(await first.differenceFrom(path.join(folder, 'other.csv'))).toBe(difference);
});

test('a sort must keep its rows and order them', async () => {
  const folder = folderWith({ 'input.csv': 'text\nb\na\n', 'sorted.csv': 'text\na\nb\n', 'short.csv': 'text\na\n' });
  const check = (name) => checkSorted(path.join(folder, 'input.csv'), path.join(folder, name), 'text');
  await check('sorted.csv');
  await expect(check('input.csv')).rejects.toThrow('put a after b');
  await expect(check('short.csv')).rejects.toThrow('changed its rows');
});

test('the report gives ratios of medians to DuckDB and to the fastest peer, and peak memory', () => {
  const sort = {
    millrace: { seconds: [1, 9, 2], peakMemory: [2 ** 20, 2 ** 21] },
    duckdb: { seconds: [3, 5] },
    polars: { seconds: [1] },
    'other-build': { seconds: [0.5] },
  };
  const text = report({ machine: 'A machine', data: 'Some data', timings: { sort } });
  expect(text).toContain('| sort | 2.00 (1.00–9.00) | 4.00 (3.00–5.00) | 1.00 | 0.50 | 0.50 | 2.00 (Polars) | 4.00 |');
  expect(text).toContain('| Peak MB | Millrace |\n| --- | --- |\n| sort | 2 |');
});
