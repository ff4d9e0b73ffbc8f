import fc from 'fast-check';
import {
  column,
  count,
  counter,
  defineJob,
  defineTable,
  max,
  mean,
  min,
  param,
  perWorker,
  runOnRows,
  sum,
} from 'millrace';
import { describe, expect, it } from 'vitest';
import { sorted, sweep } from '../../support.js';
import { groups } from './sequential.js';

const pairs = defineTable({ columns: { key: column.json(), value: column.json() } });
const run = (plan, rows, options) =>
  runOnRows(defineJob({ inputs: { pairs }, plan: ({ pairs }) => plan(pairs) }), { pairs: rows }, options);
const keyed = (rows) => rows.map((row, emit) => emit(row.key, row.value));
const numbered = (length, keys) => Array.from({ length }, (_, value) => ({ key: value % keys, value }));

const total = (values) => values.reduce((a, b) => a + b, 0);

const someKey = fc.oneof(
  fc.integer({ min: -5, max: 60 }),
  fc.constantFrom('a', 'b', '1', '', null, true, 0.5),
  fc.tuple(fc.nat(4), fc.constantFrom('x', 'y', null)),
);
const someRows = fc.array(
  fc.record({ key: someKey, value: fc.integer({ min: -999, max: 999 }) }, { noNullPrototype: true }),
  { maxLength: 400, size: 'max' },
);
const someSettings = fc.record({
  reducers: fc.integer({ min: 1, max: 5 }),
  memory: fc.constantFrom('2KB', '16KB', '64MB'),
});
const holds = (check) => fc.assert(fc.asyncProperty(someRows, someSettings, check), { seed: 7, numRuns: sweep(20) });

describe('the engine agrees with a sequential version', () => {
  it('in a secondary sort', () =>
    holds(async (rows, settings) => {
      const plan = (input) =>
        keyed(input)
          .sortValues((value) => -value)
          .reduce((key, values, emit) => emit({ key, values: [...values] }));
      const expected = groups(rows).map(([key, values]) => ({ key, values: values.toSorted((a, b) => b - a) }));
      expect(sorted((await run(plan, rows, settings)).rows)).toEqual(sorted(expected));
    }));

  it('in the built-in aggregators', () =>
    holds(async (rows, settings) => {
      const plan = (input) => keyed(input).aggregate({ n: count(), sum: sum(), mean: mean(), min: min(), max: max() });
      const expected = groups(rows).map(([key, all]) => {
        return {
          key,
          value: {
            n: all.length,
            sum: total(all),
            mean: total(all) / all.length,
            min: Math.min(...all),
            max: Math.max(...all),
          },
        };
      });
      expect(sorted((await run(plan, rows, settings)).rows)).toEqual(sorted(expected));
    }));

  it('in a mean under no, one and many passes of a combiner that works in place', () =>
    holds(async (rows, settings) => {
      const plan = (input) =>
        input
          .keyBy(
            (row) => row.key,
            (row) => ({ sum: row.value, n: 1 }),
          )
          .fold((a, b) => Object.assign(a, { sum: a.sum + b.sum, n: a.n + b.n }))
          .select((key, { sum, n }) => ({ key, mean: sum / n }));
      const expected = groups(rows).map(([key, all]) => ({ key, mean: total(all) / all.length }));
      expect(sorted((await run(plan, rows, settings)).rows)).toEqual(sorted(expected));
    }));

  it('in a total order over a union', () =>
    holds(async (rows, settings) => {
      const plan = (input) =>
        input
          .union(input.filter(({ value }) => value > 0))
          .select(({ value }) => ({ value }))
          .orderBy((row) => row.value);
      const values = [...rows, ...rows.filter(({ value }) => value > 0)]
        .map(({ value }) => value)
        .sort((a, b) => a - b);
      expect((await run(plan, rows, settings)).rows).toEqual(values.map((value) => ({ value })));
    }));

  it.each([true, false])("in each key's top values, with ties %s", (ties) =>
    holds(async (rows, settings) => {
      const plan = (input) => keyed(input).top(3, (value) => value % 5, { ties });
      const expected = groups(rows).flatMap(([key, all]) => {
        const inOrder = all.toSorted((a, b) => (a % 5) - (b % 5) || a - b);
        const ranked = inOrder.map((value, i) => ({
          key,
          value,
          rank: 1 + (ties ? inOrder.findIndex((each) => each % 5 === value % 5) : i),
        }));
        return ranked.filter(({ rank }) => rank <= 3);
      });
      expect(sorted((await run(plan, rows, settings)).rows)).toEqual(sorted(expected));
    }),
  );
});

describe('a job', () => {
  it('has parameters, counters, side inputs, set-up and a partitioner', async () => {
    let setUps = 0;
    const job = defineJob({
      inputs: { pairs },
      params: { factor: param.integer(2) },
      plan: ({ pairs }, { factor }) => {
        const offset = perWorker(async () => 100 * ++setUps);
        const largest = pairs.top(1, (row) => -row.value).sideInput();
        return pairs
          .using(offset, largest)
          .map((row, emit) => {
            counter('seen').add();
            emit(row.key, offset.value + largest.value[0].value + factor * row.value);
          })
          .partitionBy((key, reducers) => reducers - 1 - key)
          .aggregate(sum());
      },
    });
    const { rows, counters } = await runOnRows(job, { pairs: numbered(4, 2) }, { params: { factor: 10 } });
    expect(rows).toEqual([
      { key: 1, value: 246 },
      { key: 0, value: 226 },
    ]);
    expect(counters).toEqual({ seen: 4 });
  });

  it('runs a step with two readers once', async () => {
    const plan = (input) => {
      const counted = input.filter(() => counter('calls').add() ?? true);
      return counted.union(counted);
    };
    expect(await run(plan, numbered(5, 5))).toMatchObject({ rows: { length: 10 }, counters: { calls: 5 } });
  });

  it('may change a key or a value after emitting it', async () => {
    const [key, value] = [[0], { n: 0 }];
    const reusing = (input) =>
      input.map((row, emit) => {
        [key[0], value.n] = [row.key, row.value];
        emit(key, value);
      });
    const add = (a, b) => ({ n: a.n + b.n });
    const expected = [
      { key: [0], value: { n: 6 } },
      { key: [1], value: { n: 9 } },
    ];
    for (const end of [
      (all) => all.fold(add),
      (all) => all.reduce((k, values, emit) => emit({ key: k, value: [...values].reduce(add) })),
    ]) {
      expect(sorted((await run((input) => end(reusing(input)), numbered(6, 2))).rows)).toEqual(expected);
    }
  });

  it('can keep more values than fit in memory in a list', async () => {
    const plan = (input) =>
      keyed(input).reduce((_, values, emit, task) => {
        const list = task.list();
        for (const value of values) list.push(value);
        emit({ spilled: list.hasSpilled, sums: [total([...list]), total([...list.blocks()].flat())] });
      });
    expect((await run(plan, numbered(1000, 1), { memory: '16KB' })).rows).toEqual([
      { spilled: true, sums: [499_500, 499_500] },
    ]);
  });

  it('gets nulls passed over by aggregators', async () => {
    const rows = [
      { key: 1, value: null },
      { key: 2, value: null },
      { key: 2, value: 4 },
    ];
    const result = await run(
      (input) => keyed(input).aggregate({ n: count(), sum: sum(), mean: mean(), min: min() }),
      rows,
    );
    expect(sorted(result.rows).map(({ value }) => value)).toEqual([
      { n: 1, sum: 0, mean: null, min: null },
      { n: 2, sum: 4, mean: 4, min: 4 },
    ]);
  });

  it.each([
    [
      'a second pass over values',
      (all) => keyed(all).reduce((_, values, emit) => emit([[...values], [...values]])),
      /gone through once/,
    ],
    ['an async mapper', (all) => all.map(async () => {}), /not an async one/],
    ['a mapper that returns its pair', (all) => all.map((row) => [row.key, 1]), /returned an array/],
    [
      'a partition out of range',
      (all) =>
        keyed(all)
          .partitionBy(() => 2)
          .aggregate(count()),
      /partitionBy gave 2/,
    ],
    [
      'text given to sum',
      (all) =>
        all
          .keyBy(
            () => 1,
            () => '2',
          )
          .aggregate(sum()),
      /sum\(\) takes numbers, and was given '2'/,
    ],
    ['a combiner with no reducer', (all) => keyed(all).combine(Math.max), /needs its reduce/],
    [
      'a side input that was not asked for',
      (all) => ((side) => all.select(() => side.value))(all.sideInput()),
      /\.using\(it\)/,
    ],
    [
      'an error of the engine that it catches',
      (all) =>
        all
          .map((_, emit) => {
            try {
              emit({}, 1);
            } catch {}
          })
          .aggregate(count()),
      /cannot be a key/,
    ],
  ])('is stopped by %s', (_, plan, message) => expect(run(plan, numbered(4, 2))).rejects.toThrow(message));
});
