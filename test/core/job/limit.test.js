import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { jobFolder, linesOf, millrace, runJob } from '../../support.js';

/** Every seventh note holds what looks like a row, so some splits begin at a wrong guess. The row for 3,000 is bad. */
const csv = `n,note\n${linesOf(4000, (n) => `${n === 3000 ? 'x' : n},${n % 7 ? n % 500 : '"\n1,1\n1,1\n"'}`)}`;

const folderFor = (plan, files = { 't.csv': csv }) =>
  jobFolder(
    `const t = defineTable({ columns: { n: column.integer(), note: column.text() } });
    export default defineJob({ inputs: { t }, plan: ({ t }) => ${plan} });`,
    files,
  );

const numbers = async (plan, options, files) => (await runJob(folderFor(plan, files), options)).rows.map(({ n }) => n);

test.each(['2KB', '16KB', '1MB'])('with splits of %s, only a bad row before the limit fails', async (splitSize) => {
  const all = Array.from({ length: 3000 }, (_, n) => n);
  expect(await numbers('t.limit(3000)', { splitSize })).toEqual(all);
  expect(await numbers("t.where({ note: '499' }).limit(5)", { splitSize })).toEqual([499, 999, 1499, 1999, 2999]);
  await expect(numbers('t.limit(3001)', { splitSize })).rejects.toThrow(/line 4289, column "n"/);
});

test('it stops inside a compressed file, and opens no task for later files', async () => {
  const files = { 't/1.csv': 'n,note\n-1,a\n', 't/2.csv.gz': gzipSync(csv), 't/3.csv': 'n,note\nx,a\n' };
  expect(await numbers('t.limit(2)', {}, files)).toEqual([-1, 0]);
  expect(await numbers('t.limit(0)', {}, files)).toEqual([]);
});

test("counters, and an input's other readers, still see every row", async () => {
  const good = { 't.csv': csv.replace('x,', '3000,') };
  const counted = "t.where({ n: { lt: 10 } }, { leftOut: counter('late') }).limit(1)";
  expect((await runJob(folderFor(counted, good))).counters).toEqual({ late: 3990 });
  const twice = 't.limit(1).union(t.aggregate({ n: count() })).orderBy((row) => row.n)';
  expect(await numbers(twice, {}, good)).toEqual([0, 4000]);
  expect((await runJob(folderFor('t.limit(1)'), { badRecords: 'skip' })).counters).toEqual({ 'bad records': 1 });
});

test('workers read no more than they need', () => {
  const { stderr } = millrace(['run', 'job.ts', '--workers', '2', '--split-size', '2KB'], {
    cwd: folderFor('t.limit(3)'),
  });
  expect(stderr).toMatch(/3 rows in .* read 3 rows/);
});
