import { expect, it } from 'vitest';
import { jobFolder, millrace, printedRows } from '../../support.js';

it('a run resumes after two of its stages stored the same rows', () => {
  const cwd = jobFolder(
    `import fs from 'node:fs';
    function killOnce() {
      if (fs.existsSync('killed')) return;
      fs.writeFileSync('killed', '');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
      for (const pid of [process.ppid, process.pid]) process.kill(pid, 'SIGKILL');
    }
    export default defineJob({ inputs: { t: defineTable({ columns: { n: column.integer() } }) }, plan: ({ t }) => {
      const [early, late] = [t.sideInput(), t.sideInput()];
      return t.using(early).aggregate(sum(({ n }) => n * early.value.length))
        .using(late).select((total) => (killOnce(), { total: total + late.value.length }));
    } });`,
    { 't.csv': 'n\n1\n2\n' },
  );
  const words = ['run', 'job.ts', '--workers=1', '--temp-dir=.'];
  expect(millrace(words, { cwd }).signal).toBe('SIGKILL');
  expect(printedRows([...words, '--resume'], { cwd, timeout: 60_000 })).toEqual([{ total: 8 }]);
});

it('a sort that is resumed does not mix the ranges of two runs', () => {
  // A block lists the shapes that its worker has met. So the lost runs are smaller when they are made again alone.
  const cwd = jobFolder(
    `import fs from 'node:fs';
    function once(name, act) {
      if (fs.existsSync(name)) return;
      fs.writeFileSync(name, '');
      act();
    }
    const loseRuns = () => fs.readdirSync('.', { recursive: true }).filter((name) => /stage1-task[34]-/.test(name)).map((name) => fs.rmSync(name));
    const kill = () => [process.ppid, process.pid].map((pid) => process.kill(pid, 'SIGKILL'));
    export default defineJob({ inputs: { t: defineTable({ columns: { n: column.integer() } }) }, plan: ({ t }) => t
      .select(({ n }) => (n === 5 && once('lost', loseRuns), n === 0 ? { n, ['x'.repeat(1e5)]: 0 } : { n }))
      .orderBy(({ n }) => n)
      .filter(({ n }) => (n === 5 && once('killed', kill), true))
      .aggregate({ rows: count() }) });`,
    Object.fromEntries([0, 1, 2, 3, 4, 5].map((n) => [`t/${n}.csv`, `n\n${n}\n`])),
  );
  const words = ['run', 'job.ts', '--input=t=t', '--workers=1', '--reducers=2', '--split-size=1KB', '--temp-dir=.'];
  expect(millrace(words, { cwd }).signal).toBe('SIGKILL');
  expect(printedRows([...words, '--resume'], { cwd })).toEqual([{ rows: 6 }]);
});
