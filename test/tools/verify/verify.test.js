import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compareRows } from '../../../lib/tools/verify/compare.ts';
import { folderWith, jobFolder, startMillrace } from '../../support.js';

const AGREE = /^Millrace +[1-9].* in .*\nSQLite +[1-9].* in .*\nThe job and its SQL agree/;

describe("a user's own job", () => {
  const SALES =
    'shop,amount,sold\nnorth,0.1,2022-03-01\nnorth,0.2,2022-03-02\nsouth,5,2022-03-02\n"semi;colon",7,2021-01-01\n';
  const TOTALS = 'SELECT shop, sum(amount) AS total FROM sales WHERE sold >= :since GROUP BY shop';
  const ORDERED = '.orderBy((row) => row.shop)';

  function verifyOwn(sql, { value = 'row.amount', ending = '', flags = [], sales = SALES } = {}) {
    const job = `
      import { column, defineJob, defineTable, param, sum } from 'millrace';
      export default defineJob({
        inputs: { sales: defineTable({ columns: { shop: column.text(), amount: column.number(), sold: column.date() } }) },
        params: { since: param.date('2022-01-01') },
        plan: ({ sales }, { since }) => sales.filter((row) => row.sold >= since)
          .keyBy((row) => row.shop, (row) => ${value}).aggregate(sum()).select((shop, total) => ({ shop, total }))${ending},
      });`;
    const cwd = folderWith({ 'totals.ts': job, 'sales.csv': sales, ...(sql !== undefined && { 'totals.sql': sql }) });
    return startMillrace(['verify', './totals.ts', '--runner', 'inline', ...flags], { cwd }).ended;
  }

  test.concurrent('passes beside its SQL, in any order, after statements that prepare', async () => {
    const sql = `-- It's a total; by shop.\nDELETE FROM sales WHERE shop = 'semi;colon'; /* ; */\n${TOTALS} ORDER BY shop DESC; -- end`;
    expect(await verifyOwn(sql)).toMatchObject({ status: 0, stdout: expect.stringContaining('agree, in any order') });
  });

  test.concurrent('fails when it is wrong, showing the rows that differ and no others', async () => {
    const { status, stdout } = await verifyOwn(TOTALS, { value: 'Math.min(row.amount, 4)' });
    expect(status).toBe(1);
    expect(stdout).toContain('only from the job:\n  shop: "south", total: 4\n');
    expect(stdout).toContain('only from the SQL:\n  shop: "south", total: 5\n');
    expect(stdout).not.toContain('north');
  });

  test.concurrent.each([
    [
      'another order when the job has one',
      `${TOTALS} ORDER BY shop DESC`,
      { ending: ORDERED },
      1,
      'order differs from row 1',
    ],
    ['a repeated row', `${TOTALS} UNION ALL SELECT 'south', 5`, {}, 1, '1 row only from the SQL'],
    ['text for a number', `SELECT shop, '' || total AS total FROM (${TOTALS})`, {}, 1, 'total: "5.0"'],
    ['another column', TOTALS.replace('AS total', 'AS sum'), {}, 1, 'The columns differ'],
    ['a missing twin', undefined, {}, 2, 'totals.sql, as a query on: sales'],
    [
      'a mistake in the SQL',
      '\nSELECT price FROM sales',
      {},
      1,
      /line 2: no such column: price.*sales \(shop, amount, sold\)/s,
    ],
    ['an unknown parameter', 'SELECT :until', {}, 1, 'parameters are: since'],
    ['SQL with no query', '-- nothing', {}, 1, 'must end with a query'],
  ])('fails on %s', async (_, sql, options, status, message) => {
    const run = await verifyOwn(sql, options);
    expect(run.stdout + run.stderr).toMatch(message);
    expect(run.status).toBe(status);
  });

  test.concurrent('allows a looser tolerance, and skips the same bad records on both sides', async () => {
    const options = { value: 'row.amount * 1.00001', sales: `${SALES}west,many,2022-03-01\n` };
    const flags = ['--bad-records', 'skip'];
    expect((await verifyOwn(TOTALS, { ...options, flags })).stdout).toContain('2 rows only from the job');
    expect((await verifyOwn(TOTALS, { ...options, flags: [...flags, '--tolerance', '1e-4'] })).status).toBe(0);
  });
});

describe.concurrent('nested values', () => {
  function verifyNested(item, sql) {
    const cwd = jobFolder(
      `const t = defineTable({ columns: { x: column.number(), more: column.json() } });
      export default defineJob({ inputs: { t }, plan: ({ t }) => t.select(({ x, more }) => ({ list: [${item}], more })) });`,
      { 'job.sql': sql, 't/a.jsonl': '{"x":5,"more":{"id":9007199254740993}}\n', 't/b.jsonl': '{"x":0.5}\n' },
    );
    return startMillrace(['verify', 'job.ts', '--input', 't=t', '--runner', 'inline'], { cwd }).ended;
  }

  test('agree however SQLite spells them, when one JSON file lacks a field', async () => {
    const { stdout, stderr } = await verifyNested('x', 'SELECT json_array(x) AS list, more FROM t');
    expect(stdout, stderr).toMatch(AGREE);
  });

  test('tell NaN from null', async () => {
    const { stdout } = await verifyNested('NaN', 'SELECT json_array(NULL) AS list, more FROM t');
    expect(stdout).toContain('2 rows only from the job');
  });
});

describe('comparing results', () => {
  test('holds whole numbers, text and nulls to the letter', () => {
    for (const [a, b] of [
      [1_400_000_000, 1_400_000_001],
      [1, '1'],
      [null, 0],
      [null, 'null'],
      [Number.NaN, null],
      [Infinity, 1e308],
      [2n ** 60n, 2n ** 60n + 1n],
    ]) {
      expect(compareRows([[a]], [[b]], false)).toMatchObject({ onlyLeft: [[a]], onlyRight: [[b]] });
    }
  });

  test('sees through order and rounding, and finds exactly the row that was added', () => {
    const fraction = fc.integer({ min: -5, max: 5 }).map((third) => third / 3);
    const rows = fc.array(fc.tuple(fc.constantFrom('a', 'b', null), fraction, fc.option(fraction)), { maxLength: 40 });
    const check = (left) => {
      const rounded = (cell, i) => (typeof cell === 'number' ? cell * (1 + ((i % 3) - 1) * 1e-13) : cell);
      const right = left.map((row, i) => row.map((cell) => rounded(cell, i))).reverse();
      expect(compareRows(left, right, false)).toBeUndefined();
      expect(compareRows(left, [['a', 0.5, 1], ...right], false)).toEqual({ onlyLeft: [], onlyRight: [['a', 0.5, 1]] });
    };
    fc.assert(fc.property(rows, check), { seed: 1, numRuns: 300 });
  });
});
