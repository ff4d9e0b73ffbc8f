import { setTimeout as sleep } from 'node:timers/promises';
import { column, count, counter, defineJob, defineTable, loop, rowsOf, runOnRows, sum } from 'millrace';
import { describe, expect, test } from 'vitest';

const numbers = (length) => Array.from({ length }, (_, i) => i);
const table = defineTable({ columns: { n: column.integer() } });

async function valuesOf(plan, length = 0, options = {}) {
  const job = defineJob({ inputs: { t: table }, plan: ({ t }) => plan(t.select(({ n }) => n)) });
  const { rows } = await runOnRows(job, { t: numbers(length).map((n) => ({ n })) }, options);
  return rows.map((row) => row.value ?? row);
}

describe('selectAsync', () => {
  test('keeps the order of rows, and has as many calls under way as it may', async () => {
    let running = 0;
    let most = 0;
    async function double(n) {
      most = Math.max(most, ++running);
      await sleep((n * 7) % 5);
      running--;
      return 2 * n;
    }
    const numbered = (t) =>
      t
        .selectAsync(double, { concurrency: 5 })
        .numbered()
        .select((place, n) => [place, n]);
    expect(await valuesOf(numbered, 90)).toEqual(numbers(90).map((n) => [n + 1, 2 * n]));
    expect(most).toBe(5);
  });

  test('goes on past a slow call, but only so far', async () => {
    let started = 0;
    async function countStarts(n) {
      started++;
      if (n === 0) await sleep(50);
      return started;
    }
    const [whenFirstEnded] = await valuesOf(() => rowsOf(numbers(1000)).selectAsync(countStarts, { concurrency: 3 }));
    expect(whenFirstEnded).toBe(12);
  });

  test('counts the results that wait against its memory', async () => {
    let started = 0;
    async function fetchPage(n) {
      started++;
      if (n === 0) await sleep(50);
      return { started, page: 'x'.repeat(1_000_000) };
    }
    const plan = (t) => t.selectAsync(fetchPage, { concurrency: 10 }).select((row) => row.started);
    const [whenFirstEnded] = await valuesOf(plan, 50, { memory: '16MB' });
    expect(whenFirstEnded).toBeLessThan(15);
  });

  test('passes on results that contain themselves', async () => {
    async function respond(n) {
      if (n === 0) await sleep(5);
      const response = { n };
      return Object.assign(response, { request: { response } });
    }
    expect(await valuesOf((t) => t.selectAsync(respond).select(({ n }) => n), 9)).toEqual(numbers(9));
  });

  test('holds no more batches than fit in memory, whatever its concurrency', async () => {
    let running = 0;
    async function countRunning() {
      const seen = ++running;
      await sleep(20);
      running--;
      return seen;
    }
    const plan = () =>
      rowsOf(numbers(100))
        .select((n) => `${n}`.padEnd(100_000))
        .batches()
        .selectAsync(countRunning, { concurrency: 50 });
    const seen = await valuesOf(plan, 0, { memory: '16MB' });
    expect([seen.length > 3, Math.max(...seen)]).toEqual([true, 1]);
  });

  test('works after a reducer, on pairs, twice in a row, with a side input and in a loop', async () => {
    const plan = (t) => {
      const size = t.aggregate(count()).sideInput(async ([only]) => only);
      const totals = t
        .keyBy((n) => n % 2)
        .reduce((_, values, emit) => {
          for (const n of values) emit(n);
        })
        .selectAsync(async (n) => n + 1)
        .using(size)
        .selectAsync(async (n) => n * size.value)
        .keyBy((n) => n > 20)
        .aggregate(sum())
        .selectAsync(async (isLarge, total) => (isLarge ? total : -total));
      return loop(totals, (previous) => previous.selectAsync(async (n) => n + 1), { maxRounds: 2 }).orderBy((n) => n);
    };
    expect(await valuesOf(plan, 10)).toEqual([-28, 522]);
    expect(await valuesOf(plan, 0)).toEqual([]);
  });

  test('gives its function a row of its own, and counts what it counts', async () => {
    const job = defineJob({
      inputs: {},
      plan: () =>
        rowsOf([1])
          .flatMap((n, emit) => {
            const row = { n };
            for (const _ of numbers(3)) emit(row);
          })
          .selectAsync(async (row) => {
            await sleep(1);
            counter('calls').add();
            return { n: ++row.n };
          }),
    });
    expect(await runOnRows(job, {})).toEqual({ rows: Array(3).fill({ n: 2 }), counters: { calls: 3 } });
  });

  test.each([
    ['rejects', (n) => (n === 4 ? Promise.reject(new Error('refused')) : sleep(5, n))],
    ['throws at once', (n) => (n === 4 ? JSON.parse('refused') : n)],
    ['rejects while an earlier call hangs', (n) => (n === 4 ? Promise.reject('refused') : new Promise(() => {}))],
  ])('names the row when a call %s, and starts no more', async (_, call) => {
    let calls = 0;
    const counted = (n) => ++calls && call(n);
    await expect(valuesOf(() => rowsOf(numbers(500)).selectAsync(counted))).rejects.toThrow(/refused.*on record 4$/s);
    expect(calls).toBeLessThan(10);
  });

  test.each([[0], [1.5], ['4']])('refuses a concurrency of %j', async (concurrency) => {
    await expect(valuesOf((t) => t.selectAsync(async (n) => n, { concurrency }))).rejects.toThrow('whole number');
  });

  test('refuses options of another shape, and other steps point to it', async () => {
    await expect(valuesOf((t) => t.selectAsync(async (n) => n, 4))).rejects.toThrow('{ concurrency: 20 }');
    await expect(valuesOf((t) => t.select(async (n) => n))).rejects.toThrow('use selectAsync');
  });
});

describe('rowsOf', () => {
  test('gives its rows in order, as they were when it was called', async () => {
    const rows = [{ n: 3 }, { n: 1 }, { n: 2 }];
    const given = rowsOf(rows);
    rows[0].n = 0;
    const changing = () => given.select((row) => (row.n *= 2)).limit(2);
    expect([await valuesOf(changing), await valuesOf(changing)]).toEqual(Array(2).fill([6, 2]));
  });

  test('takes any iterable, an empty one too, and joins like any rows', async () => {
    expect(await valuesOf(() => rowsOf([]).aggregate({ rows: count() }))).toEqual([{ rows: 0 }]);
    const wanted = rowsOf(new Set([7, 2])).keyBy((n) => n);
    const plan = (t) =>
      t
        .keyBy((n) => n)
        .join(wanted, { kind: 'semi' })
        .select((n) => n);
    for (const join of ['broadcast', 'repartition']) expect(await valuesOf(plan, 5, { join })).toEqual([2]);
  });

  test('refuses what is not a list of values', () => {
    for (const given of ['Oslo', { city: 'Oslo' }, null]) expect(() => rowsOf(given)).toThrow('takes an array');
    expect(() => rowsOf([new AbortController()])).toThrow('cannot pass between tasks');
  });
});
