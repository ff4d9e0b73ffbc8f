import { column, defineJob, defineTable, param, runOnRows } from 'millrace';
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

test('a parameter that is undefined has its default, and one that is null is refused', async () => {
  const job = defineJob({
    inputs: { t: defineTable({ columns: { city: column.text() } }) },
    params: { city: param.text('Oslo') },
    plan: ({ t }, { city }) => t.filter((row) => row.city === city),
  });
  const t = [{ city: 'Oslo' }, { city: 'Lima' }];
  expect((await runOnRows(job, { t }, { params: { city: undefined } })).rows).toEqual([{ city: 'Oslo' }]);
  await expect(runOnRows(job, { t }, { params: { city: null } })).rejects.toThrow('"city" cannot be null');
});

test("runOnRows reads a text column's own spellings of null, as a run on files does", async () => {
  const t = defineTable({ columns: { city: column.text({ nulls: ['NA'] }) } });
  const job = defineJob({ inputs: { t }, plan: ({ t }) => t });
  const { rows } = await runOnRows(job, { t: [{ city: 'NA' }, { city: 'Oslo' }, { city: '' }] });
  expect(rows).toEqual([{ city: null }, { city: 'Oslo' }, { city: '' }]);
});
