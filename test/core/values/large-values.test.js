import { expect, it } from 'vitest';
import { jobFolder, millrace } from '../../support.js';

const shuffling = (value) =>
  millrace(['run', 'job.ts', '--memory', '64MB', '--workers', '1'], {
    cwd: jobFolder(`export default defineJob({ inputs: {}, plan: () => rowsOf([1]).keyBy((n) => n, () => ${value})
      .reduce((_, [value], emit) => emit(value.length)) });`),
  });

it.each([
  ["'x'.repeat(2e8)", /A text of 191 MB is over the limit of \d+ MB for one value. Raise --memory/],
  ['({ data: new Uint8Array(2.1e9) })', /A value is over the limit of 2,000 MB/],
])('%s is refused at the first attempt, with its line', (value, message) => {
  const { status, stderr } = shuffling(value);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).toContain('job.ts:');
  expect(stderr).not.toContain('run again');
});
