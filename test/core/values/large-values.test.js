import fs from 'node:fs';
import { expect, it } from 'vitest';
import { jobFolder, millrace } from '../../support.js';

function run(steps, ...flags) {
  const cwd = jobFolder(`export default defineJob({ inputs: {}, plan: () => rowsOf([1]).${steps} });`);
  return { cwd, ...millrace(['run', 'job.ts', '--memory', '64MB', '--workers', '1', ...flags], { cwd }) };
}

const TEXT = "'x'.repeat(2e8)";
const TOO_LONG = /A text of 191 MB is over the limit of \d+ MB for one value. Raise --memory/;
const shuffling = (key, value) => `keyBy(() => ${key}, () => ${value}).reduce((_key, _values, emit) => emit(1))`;

it.each([
  [shuffling(1, TEXT), TOO_LONG],
  [shuffling(TEXT, 1), TOO_LONG],
  [`orderBy(() => ${TEXT})`, TOO_LONG],
  [`select(() => ({ texts: [${TEXT}] }))`, TOO_LONG],
  [shuffling(1, '({ data: new Uint8Array(2.1e9) })'), /A value is over the limit of 2,000 MB/],
])('%s is refused at the first attempt, with its line', (steps, message) => {
  const { status, stderr } = run(steps, '-o', 'out.jsonl');
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).toContain('job.ts:');
  expect(stderr).not.toContain('run again');
});

it('a result may hold a binary value of under a tenth of the memory', () => {
  const { cwd, stderr } = run('select(() => Buffer.alloc(5e6, 0xab))', '-o', 'out.csv');
  expect(fs.readFileSync(`${cwd}/out.csv`, 'latin1') === `value\n${'\\xAB'.repeat(5e6)}\n`, stderr).toBe(true);
});
