import { expect, it } from 'vitest';
import { jobFolder, millrace } from '../../support.js';

it('a side input may read more rows than fit in memory, and those that it keeps are read only', () => {
  const cwd = jobFolder(`export default defineJob({ inputs: {}, plan: () => {
    const first = rowsOf([1])
      .flatMap((_, emit) => { for (let n = 0; n < 2000; n++) emit({ n, page: 'x'.repeat(100_000) }); })
      .sideInput((rows) => {
        let kept;
        for (const row of rows) (kept ??= row).n += 1;
        return () => kept;
      });
    return rowsOf([1]).using(first).select(() => ({ n: first.value().n, isLocked: Object.isFrozen(first.value()) }));
  } });`);
  const { stdout, stderr } = millrace(['run', 'job.ts', '--memory', '16MB', '--workers', '1', '--format', 'csv'], {
    cwd,
  });
  expect(stdout, stderr).toBe('n,isLocked\n2000,true\n');
});

it("the rows that a side input's build has dropped leave room for what it makes afterwards", () => {
  const cwd = jobFolder(`export default defineJob({ inputs: {}, plan: () => {
    const table = rowsOf([1])
      .flatMap((_, emit) => { for (let n = 0; n < 420; n++) emit({ n, page: 'x'.repeat(100_000) }); })
      .sideInput((rows) => Array.from(rows, ({ n }) => n).map((n) => new Array(18_000).fill(n)));
    return rowsOf([1]).using(table).select(() => String(table.value.length));
  } });`);
  const { stdout, stderr } = millrace(['run', 'job.ts', '--memory', '64MB', '--workers', '1', '--format', 'csv'], {
    cwd,
  });
  expect(stdout, stderr).toBe('value\n420\n');
});
