import { describe, expect, test } from 'vitest';
import { folderWith, jobFolder, millrace } from '../../support.js';

describe('from the command', () => {
  const run = (cwd) => millrace(['run', 'job.ts', '--runner', 'inline'], { cwd }).stderr;
  const jobOf = (plan) =>
    jobFolder(
      `const sales = textLines();\nexport default defineJob({ inputs: { sales }, plan: ({ sales }) => ${plan} });`,
      {
        'sales.txt': 'a\n',
      },
    );

  test("a message has the job's own line and names", () => {
    expect(run(jobOf('sales.filter((sale) => { sale.line; })'))).toContain('filter at job.ts:3 returned undefined');
    expect(run(jobOf('sales.select((sale) => { return sale; }).groupBy()'))).toContain(' sales.select(...).groupBy is');
    expect(run(jobOf('sales.select((sales) => sales.line2())'))).toContain(' sales.line2 is not a function');
  });

  test('a missing default export names the file', () => {
    expect(run(folderWith({ 'job.ts': 'export const n = 1;' }))).toContain('job.ts has no default export');
    const named = jobFolder('export const totals = defineJob({ inputs: {}, plan: () => rowsOf([]) });');
    expect(run(named)).toContain('Add "export default totals"');
  });
});
