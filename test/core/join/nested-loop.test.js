import { expect, it } from 'vitest';
import { jobFolder, linesOf, millrace } from '../../support.js';

it('a nested loop of over a billion pairs says so first, and uses every worker', () => {
  // At its first pair each worker waits for the other, and then stops the job.
  const cwd = jobFolder(
    `import fs from 'node:fs';
    const busy = () => fs.readdirSync('.').filter((name) => name.endsWith('.pid')).length;
    function meet() {
      fs.writeFileSync(process.pid + '.pid', '');
      for (let i = 0; i < 1000 && busy() < 2; i++) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      throw new Error(busy() + ' workers');
    }
    const t = defineTable({ columns: { n: column.integer() } });
    export default defineJob({ inputs: { a: t, b: t }, plan: ({ a, b }) => a.joinWhere(b, meet) });`,
    { 'a.csv': `n\n${linesOf(40_000, (i) => i)}`, 'b.csv': `n\n${linesOf(30_000, (i) => i)}` },
  );
  const { stderr } = millrace(['run', 'job.ts', '--workers', '2'], { cwd });
  expect(stderr).toMatch(/will test 1,200,000,000 pairs of rows \(40,000 by 30,000\)[\s\S]*millrace: .*2 workers/);
});
