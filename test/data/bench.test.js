import fs from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { SCRATCH } from '../../bench/contenders.ts';
import { measure } from '../../bench/measure.ts';
import { report } from '../../bench/report.ts';

beforeAll(() => fs.mkdirSync(SCRATCH, { recursive: true }));
afterAll(() => fs.rmSync(SCRATCH, { recursive: true }));

const printing = (name, code) => ({ name, command: [process.execPath, '-p', `JSON.stringify(${code})`], prints: true });

test('a time counts only after a warm-up, and only for an answer that agrees', () => {
  const contenders = [
    printing('ours', '{ mean: 0.3 }'),
    printing('right', '{ mean: 0.1 + 0.2 }'),
    printing('wrong', '{ mean: 0.31 }'),
    printing('broken', 'nothing'),
  ];
  const timings = {};
  measure({ contenders, repeats: 2, sparkRepeats: 1, agreement: 'in order' }, timings, () => {});
  expect(Object.values(timings).map(({ seconds }) => seconds.length)).toEqual([2, 2, 0, 0]);
  expect(timings.wrong.problem).toBe('the answers differ: [0.31] for [0.3]');
  expect(timings.broken.problem).toContain('nothing is not defined');
});

test('the report sets the ratio of medians against each target', () => {
  const [millrace, duckdb] = [{ seconds: [1, 9, 2] }, { seconds: [3, 5] }];
  const timings = { 'crime/top-months': { millrace, duckdb, spark: { seconds: [4], afterStartUp: [1] } } };
  const text = report({ machine: 'A machine', data: 'Some data', timings });
  expect(text).toContain(
    '| 2.00 (1.00–9.00) | 4.00 (3.00–5.00) | 0.50 (≤ 0.6 met) | 4.00 | 1.00 | 0.50 (≤ 0.25 **missed**) |',
  );
  expect(text).toContain('1 met, 1 missed');
});
