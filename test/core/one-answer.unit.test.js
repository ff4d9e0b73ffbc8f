// Faults that need a particular history in one worker, or a particular pair of values. test/model looks for more.
import fs from 'node:fs';
import path from 'node:path';
import { column, countDistinct, Decimal, defineJob, defineTable, list, max, min, runOnRows, sum } from 'millrace';
import { expect, it } from 'vitest';
import { JOIN_STRATEGIES } from '../../lib/core/job/joins.ts';
import { DiskSort } from '../../lib/core/shuffle/sort/disk-sort.ts';
import { folderWith, sorted } from '../support.js';

const table = defineTable({ columns: { value: column.json() } });
async function answer(values, plan, options) {
  const job = defineJob({ inputs: { table }, plan: ({ table }) => plan(table.select(({ value }) => value)) });
  return (await runOnRows(job, { table: values.map((value) => ({ value })) }, options)).rows;
}

it('NaN comes after all other numbers in min and max', async () => {
  const extremes = (rows) => rows.aggregate({ least: min(), most: max() });
  expect(await answer([Number.NaN, 3, Number.NaN, 5], extremes)).toEqual([{ least: 3, most: Number.NaN }]);
  expect(await answer([Number.NaN], extremes)).toEqual([{ least: Number.NaN, most: Number.NaN }]);
});

it.each(JOIN_STRATEGIES)('under %s, a join gives 0 for the key -0', async (join) => {
  const keyed = (rows, sign) => rows.keyBy((n) => [sign * n]);
  const keys = await answer(
    [0],
    (rows) =>
      keyed(rows, -1)
        .join(keyed(rows, 1))
        .select(({ key }) => ({ key })),
    { join },
  );
  expect(keys).toEqual([{ key: [0] }]);
});

it('Decimals inside records go by value, and then by their digits', async () => {
  const plan = (rows) => rows.aggregate({ all: list((digits) => ({ price: new Decimal(digits) })) });
  const [{ all }] = await answer(['10', '9.0', '100', '9'], plan);
  expect(all.map(({ price }) => price.digits)).toEqual(['9', '9.0', '10', '100']);
});

it('a disk sort merges as many runs at once as its budget allows', () => {
  const folder = folderWith();
  let [files, spilledBytes] = [0, 0];
  const sort = new DiskSort(2 ** 20, {
    newPath: () => path.join(folder, `${files++}`),
    spilled(run) {
      spilledBytes += fs.statSync(run.path).size;
    },
    advance() {},
  });
  const rows = 40_000;
  for (let i = 0; i < rows; i++) sort.add((i * 7919) % rows, `${(i * 7919) % rows}`.padStart(100, '0'));
  expect(Array.from(sort.drain(), Number).every((n, i) => n === i)).toBe(true);
  expect(files).toBeGreaterThan(3);
  // Each value takes a little over 100 bytes, and is written once.
  expect(spilledBytes).toBeLessThan(130 * rows);
});

it('a combiner may give one object for every key', async () => {
  const numbers = Array.from({ length: 36 }, (_, n) => n);
  const reused = { sums: [0] };
  const add = (a, b) => {
    reused.sums[0] = a.sums[0] + b.sums[0];
    return reused;
  };
  const totalsBy = (combiner) => (rows) =>
    rows
      .keyBy(
        (n) => n % 3,
        (n) => ({ sums: [n] }),
      )
      .fold(combiner)
      .select((_, { sums }) => ({ total: ++sums[0] }))
      .orderBy(({ total }) => total);
  expect(await answer(numbers, totalsBy(add))).toEqual([{ total: 199 }, { total: 211 }, { total: 223 }]);
  const constant = { sums: [100] };
  const giveConstant = () => constant;
  expect(await answer(numbers, totalsBy(giveConstant))).toEqual(Array(3).fill({ total: 101 }));
});

it.each([
  [
    'inside its first argument',
    (reused) => (a, b) => Object.assign(a, [Object.assign(reused[0], { n: a[0].n + b[0].n })]),
  ],
  ['in a long list', (reused) => (a, b) => reused.map((cell, i) => Object.assign(cell, { n: a[i].n + b[i].n }))],
])('a combiner may give an object that it reuses %s', async (_, combinerWith) => {
  const cells = (n) => Array.from({ length: 20 }, () => ({ n }));
  const plan = (rows) =>
    rows
      .keyBy((n) => Number(n >= 10), cells)
      .fold(combinerWith(cells(0)))
      .select((_, [{ n }]) => ({ n }))
      .orderBy(({ n }) => n);
  const numbers = Array.from({ length: 40 }, () => [1, 10, 2, 20, 4, 40]).flat();
  expect(await answer(numbers, plan)).toEqual([{ n: 280 }, { n: 2800 }]);
});

it('a job cannot change the rows that runOnRows was given', async () => {
  const tags = ['a'];
  const append = (a, b) => {
    a.value.push(...b.value);
    return a;
  };
  const plan = ({ table }) =>
    table
      .keyBy(() => 0)
      .fold(append)
      .select((_, { value }) => ({ tags: value.length }));
  const { rows } = await runOnRows(defineJob({ inputs: { table }, plan }), { table: Array(9).fill({ value: tags }) });
  expect([rows, tags]).toEqual([[{ tags: 9 }], ['a']]);
});

it('top calls its sort key once for each row, as orderBy does', async () => {
  const paths = [
    [1, 5],
    [1, 6],
    [1, 7],
  ];
  const last = (parts) => parts.pop();
  expect(await answer(paths, (rows) => rows.top(1, last, { ties: true }))).toEqual([{ value: [1] }]);
  expect(await answer(paths, (rows) => rows.orderBy(last).limit(1))).toEqual([{ value: [1] }]);
});

it("a shuffle's functions cannot change a key by changing the value that it is part of", async () => {
  const sizes = (grouped) => grouped.reduce((key, values, emit) => emit({ key, value: [...values].length }));
  const plans = [
    (pairs) => pairs.aggregate(countDistinct(({ value }) => value.pop())),
    (pairs) => sizes(pairs.sortValues(({ value }) => value.pop())),
  ];
  for (const plan of plans) {
    const job = defineJob({ inputs: { table }, plan: ({ table }) => plan(table.keyBy(({ value }) => value)) });
    const { rows } = await runOnRows(job, { table: [{ value: [1, 5] }, { value: [1, 6] }] });
    expect(sorted(rows)).toEqual([5, 6].map((last) => ({ key: [1, last], value: 1 })));
  }
});

it('a partitioner gets its own key', async () => {
  const plan = (rows) =>
    rows
      .keyBy((parts) => parts)
      .sortValues((parts) => parts.length)
      .partitionBy((key, reducers) => key.pop() % reducers)
      .reduce((key, [value], emit) => emit({ key, value }));
  expect(await answer([[1, 5]], plan)).toEqual([{ key: [1, 5], value: [1, 5] }]);
});

it("a join's predicate cannot change a side input's rows", async () => {
  const plan = (rows) => {
    const side = rows.select((n) => ({ n })).sideInput();
    return rows.using(side).joinWhere(rows, () => side.value[0].n++ === 1);
  };
  await expect(answer([1, 1], plan)).rejects.toThrow('read only');
});

it("an aggregator's function may change the key that was emitted", async () => {
  const key = [0];
  const negated = (n) => {
    key[0] = -n;
    return -n;
  };
  const plan = (rows) =>
    rows
      .map((n, emit) => emit(Object.assign(key, [n]), n))
      .aggregate(sum(negated))
      .select((key, value) => ({ key, value }))
      .orderBy((row) => row.key);
  expect(await answer([1, 2], plan)).toEqual([
    { key: [1], value: -1 },
    { key: [2], value: -2 },
  ]);
});
