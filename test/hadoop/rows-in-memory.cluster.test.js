import { createRequire } from 'node:module';
import path from 'node:path';
import { expect, test } from 'vitest';
import { jobFolder } from '../support.js';

// The built package, loaded by Node itself, as it has to bundle the job.
const { run } = createRequire(import.meta.url)('../../dist/index.js');

test("a program's rows reach the cluster exactly", async () => {
  const folder = jobFolder(`export default defineJob({
    inputs: { t: defineTable({ columns: { id: column.bigint() } }) },
    plan: ({ t }) => t,
  });`);
  const given = Array.from({ length: 5000 }, (_, i) => ({ id: 2n ** 64n + BigInt(i) }));
  const { rows } = await run(path.join(folder, 'job.ts'), { runner: 'hadoop', localLimit: 0, inputs: { t: given } });
  expect(rows).toEqual(given);
});
