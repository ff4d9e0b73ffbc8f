import { CalendarDate, column, DateTime, Decimal, defineJob, defineTable, rowsOf, runOnRows } from 'millrace';
import { describe, expect, it, vi } from 'vitest';

const t = defineTable({ columns: { day: column.date(), amount: column.number() } });
const onInput = (conditions) =>
  runOnRows(defineJob({ inputs: { t }, plan: ({ t }) => t.where(conditions) }), {
    t: [{ day: CalendarDate.of(2024, 3, 2), amount: 5 }],
  });

describe('where', () => {
  const values = [null, false, -0, 5n, new Decimal('5.5'), 9, Number.NaN, 'a', [1]];

  it.each([
    [0, [-0]],
    [{ gte: 5, lt: 9 }, [5n, new Decimal('5.5')]],
    [{ gt: 5.5 }, [9, Number.NaN, 'a', [1]]],
    [{ lte: 0 }, [false, -0]],
    [{ in: [null, 'a', 5, Number.NaN] }, [5n, Number.NaN, 'a']],
    [[1], [[1]]],
    [null, []],
    [{ gt: null }, []],
  ])('compares with %o in the order of keys, and null passes nothing', async (condition, expected) => {
    const plan = () => rowsOf(values.map((v) => ({ v }))).where({ v: condition });
    const { rows } = await runOnRows(defineJob({ inputs: {}, plan }), {});
    expect(rows.map(({ v }) => v)).toEqual(expected);
  });

  const times = [new DateTime(-6, 9), new DateTime(-5), new DateTime(-5, 1), new Date(-4999), new DateTime(-4)];

  it.each([
    [{ gte: times[1], lt: times[4] }, [1, 2, 3]],
    [{ gt: times[1], lte: times[3] }, [2, 3]],
    [{ gte: times[2] }, [2, 3, 4]],
    [{ lt: times[2] }, [0, 1]],
    [{ lte: times[1] }, [0, 1]],
    [{ gt: 7, lt: times[1] }, [0]],
  ])('compares times with %o to the nanosecond', async (at, expected) => {
    const plan = () => rowsOf(times.map((at, i) => ({ at, i }))).where({ at });
    const { rows } = await runOnRows(defineJob({ inputs: {}, plan }), {});
    expect(rows.map(({ i }) => i)).toEqual(expected);
  });

  it.each([
    [(row) => row.amount > 5, 'For a function, use filter'],
    [{ amont: 5 }, 'has no column "amont". Did you mean "amount"?'],
    [{ amount: { ge: 5 } }, '"ge" is not one of gt, gte, lt, lte, in'],
    [{ amount: { gt: undefined } }, 'undefined cannot be a key'],
    [{ amount: { in: 5 } }, 'in takes an array'],
  ])('refuses %o', (conditions, message) => expect(onInput(conditions)).rejects.toThrow(message));

  it('warns when a column is compared with another type', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    expect((await onInput({ day: '2024-03-02' })).rows).toEqual([]);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('compares the date column "day" with text'));
    warn.mockRestore();
  });

  it('warns when it compares a column that is only carried along', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await runOnRows(defineJob({ inputs: { t: t.withOtherColumns() }, plan: ({ t }) => t.where({ amont: 5 }) }), {
      t: [],
    });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('"amont", which the input "t" does not declare'));
    warn.mockRestore();
  });
});
