// Work that takes more memory than its bytes suggest. A worker's heap is capped, so going over the promise fails the run.
import { expect, it } from 'vitest';
import { jobFolder, linesOf, millrace, printedRows } from '../support.js';

const MB = 2 ** 20;

function run(cwd, memory, ...flags) {
  const ran = millrace(['run', 'job.ts', `--memory=${memory}MB`, '--format=json', ...flags], { cwd });
  expect(ran.status, ran.stderr).toBe(0);
  expect(printedRows(['history', '--limit=1'])[0].peak_memory).toBeLessThan((memory + 150) * MB);
  return { rows: JSON.parse(ran.stdout), stderr: ran.stderr };
}

it('large values in a merge of many runs', () => {
  const cwd = jobFolder(
    `export default defineJob({ inputs: { t: textLines({ file: 't/*' }) }, plan: ({ t }) => t.keyBy(() => 1, () => 'x'.repeat(3 << 20))
      .reduce((_, texts, emit) => { let length = 0; for (const text of texts) length += text.length; emit({ length }); }) });`,
    Object.fromEntries(Array.from({ length: 100 }, (_, i) => [`t/${i}.txt`, 'a\n'])),
  );
  expect(run(cwd, 64).rows).toEqual([{ length: 300 * MB }]);
});

it('slices of long lines', () => {
  const cwd = jobFolder(
    `export default defineJob({ inputs: { t: textLines({ file: 't.txt' }) }, plan: ({ t }) =>
      t.keyBy(({ line }) => line.slice(0, 20), ({ line }) => line.slice(0, 30)).fold((a) => a).select(() => 1).aggregate(count()) });`,
    { 't.txt': linesOf(10_000, (i) => String(i).padEnd(20_000, 'x')) },
  );
  expect(run(cwd, 32, '--split-size=256MB', '--workers=1').rows).toEqual([{ value: 10_000 }]);
});

const selfJoin = (value) =>
  jobFolder(
    `export default defineJob({ inputs: { t: textLines({ file: 't.txt' }) }, plan: ({ t }) => {
      const side = t.keyBy(({ line }) => Number(line), () => ${value});
      return side.join(side.filter(() => true)).aggregate(count());
    } });`,
    { 't.txt': linesOf(150_000, (i) => i) },
  );

it('a side of many small numbers is not broadcast', () => {
  const { rows, stderr } = run(selfJoin('new Array(100).fill(1)'), 64);
  expect([rows, stderr]).toEqual([[{ value: 150_000 }], expect.stringContaining('repartition')]);
});

it('a broadcast that finds its room taken falls back, and says so', () => {
  const cwd = jobFolder(
    `export default defineJob({ inputs: { t: textLines({ file: 't.txt' }) }, plan: ({ t }) => {
      const ballast = perWorker(() => Array.from({ length: 84 }, () => new Array(130_000).fill(0.5)));
      const side = t.keyBy(({ line }) => Number(line), () => new Array(16).fill(1));
      return side.join(side.filter(() => true)).using(ballast).filter(() => ballast.value.length).aggregate(count());
    } });`,
    { 't.txt': linesOf(100_000, (i) => i) },
  );
  const { rows, stderr } = run(cwd, 64);
  expect([rows, stderr]).toEqual([[{ value: 100_000 }], expect.stringContaining('falls back to repartition')]);
});
