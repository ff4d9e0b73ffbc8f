import { column, defineJob, defineTable, runOnRows } from 'millrace';
import { expect, test, vi } from 'vitest';

test('runOnRows warns of rows that dropNulls leaves out for a column that they lack', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const t = defineTable({ columns: { city: column.text(), amount: column.number() } }).dropNulls('amount');
  const job = defineJob({ inputs: { t }, plan: ({ t }) => t });
  await runOnRows(job, { t: [{ amount: 1 }, { city: 'Oslo', amount: null }] });
  expect(warn).not.toHaveBeenCalled();
  await runOnRows(job, { t: [{ amount: 1 }, { city: 'Oslo' }] });
  expect(warn.mock.calls).toEqual([[expect.stringContaining('"amount" is missing from 1 row of "t"')]]);
});
