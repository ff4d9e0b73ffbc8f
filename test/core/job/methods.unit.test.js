import {
  CalendarDate,
  column,
  count,
  counter,
  Decimal,
  defineJob,
  defineTable,
  loop,
  max,
  runOnRows,
  sum,
} from 'millrace';
import { describe, expect, it } from 'vitest';
import { sorted } from '../../support.js';

const table = defineTable({ columns: { value: column.json() } });
const SETTINGS = [{ reducers: 1 }, { reducers: 3, memory: '8KB' }, { reducers: 7 }];

/** The rows that a plan makes of the values, which must be the same under every setting. */
async function answer(values, plan, { inOrder = true } = {}) {
  const job = defineJob({
    inputs: { table },
    plan: ({ table }) => plan(table.select((row) => row.value)).select((...args) => ({ args })),
  });
  const results = [];
  for (const settings of SETTINGS) {
    const { rows } = await runOnRows(job, { table: values.map((value) => ({ value })) }, settings);
    const all = rows.map(({ args }) => (args.length === 1 ? args[0] : args));
    results.push(inOrder ? all : sorted(all));
  }
  for (const result of results) expect(result).toEqual(results[0]);
  return results[0];
}

const range = (length) => Array.from({ length }, (_, i) => i);
const scattered = range(300).map((i) => (i * 77) % 300);
const unordered = (rows) =>
  rows.keyBy((n) => n % 11).reduce((_, values, emit) => [...values].forEach((n) => void emit(n)));

describe('distinct', () => {
  it('keeps one of each set of equal rows, whatever the order of their names or members', async () => {
    const twins = [
      [
        { a: 1, b: [2] },
        { b: [2], a: 1 },
      ],
      [new Set([1, 2]), new Set([2, 1])],
      [new Map([['k', { n: 1 }]]), new Map([['k', { n: 1 }]])],
      [new Decimal('1.50'), new Decimal('1.5')],
      [CalendarDate.of(2024, 1, 2), CalendarDate.of(2024, 1, 2)],
      [null, null],
    ];
    expect(
      await answer([...twins.flat(), ...twins.flat()], (rows) => rows.distinct(), { inOrder: false }),
    ).toHaveLength(6);
  });

  it('keeps rows that only look alike', async () => {
    const values = [
      1,
      '1',
      [1],
      [[1]],
      { a: 1 },
      { b: 1 },
      { a: null },
      { a: undefined },
      {},
      [],
      new Set([1]),
      Uint8Array.of(1),
    ];
    expect(await answer(values, (rows) => rows.distinct(), { inOrder: false })).toEqual(sorted(values));
  });

  it('on pairs goes by key and value', async () => {
    const plan = (rows) =>
      rows
        .keyBy((n) => n % 2)
        .mapValues((n, key) => key + (n % 4))
        .distinct();
    expect(await answer(scattered, plan, { inOrder: false })).toEqual([
      [0, 0],
      [0, 2],
      [1, 2],
      [1, 4],
    ]);
  });
});

describe('limit', () => {
  it.each([0, 5, 120, 1000])('after orderBy keeps the first %i, ties and all', async (n) => {
    const inOrder = await answer(scattered, (rows) => rows.orderBy((value) => -(value % 7)));
    expect(await answer(scattered, (rows) => rows.orderBy((value) => -(value % 7)).limit(n))).toEqual(
      inOrder.slice(0, n),
    );
  });

  it('keeps that order through later steps', async () => {
    const plan = (rows) =>
      rows
        .orderBy((n) => -n)
        .filter((n) => n % 50 === 0)
        .flatMap((n, emit) => [emit(`${n}`), emit(n)])
        .limit(5);
    expect(await answer(scattered, plan)).toEqual(['250', 250, '200', 200, '150']);
  });

  it('on an input keeps its first rows', async () => {
    expect(await answer(scattered, (rows) => rows.limit(130))).toEqual(scattered.slice(0, 130));
  });

  it('on rows in no order goes by their contents', async () => {
    expect(await answer(scattered, (rows) => unordered(rows).limit(3))).toEqual([0, 1, 2]);
  });
});

describe('sample', () => {
  it('keeps about its fraction, and other rows for another seed', async () => {
    const first = await answer(range(1000), (rows) => rows.sample(0.2));
    const second = await answer(range(1000), (rows) => rows.sample(0.2, { seed: 1 }));
    expect(Math.abs(first.length - 200)).toBeLessThan(40);
    expect(Math.abs(first.filter((n) => second.includes(n)).length - 40)).toBeLessThan(20);
  });

  it('keeps the rows that it kept in release c8123e5', async () =>
    expect(await answer(range(40), (rows) => rows.sample(0.2, { seed: 5 }))).toEqual([34, 20, 11, 31, 29, 15]));

  it('is independent of the samples before it, in a loop too', async () => {
    const half = (rows) => rows.sample(0.5);
    const plans = [
      (rows) => half(half(half(rows))),
      (rows) => loop(rows, half, { maxRounds: 3 }),
      (rows) => half(loop(half(rows), half, { maxRounds: 1 })),
    ];
    for (const plan of plans) expect(Math.abs((await answer(range(1600), plan)).length - 200)).toBeLessThan(45);
  });

  it('draws for each repeat of a row, and mixes them', async () => {
    const coins = range(1000).map((i) => (i % 2 ? 'heads' : 'tails'));
    const drawn = await answer(coins, (rows) => rows.sample(0.5).limit(200));
    expect(Math.abs(drawn.filter((coin) => coin === 'heads').length - 100)).toBeLessThan(25);
  });

  it('takes none at 0 and all at 1, in whatever order they came', async () => {
    expect(await answer(scattered, (rows) => rows.sample(0))).toEqual([]);
    const all = await answer(scattered, (rows) => rows.sample(1));
    expect(all.toSorted((a, b) => a - b)).toEqual(range(300));
    expect(await answer(range(300), (rows) => rows.sample(1))).toEqual(all);
  });
});

describe('numbered and scan', () => {
  it('number rows in order', async () => {
    const plan = (rows) =>
      rows
        .orderBy((n) => -n)
        .filter((n) => n < 20 || n > 280)
        .numbered();
    const kept = range(300)
      .filter((n) => n < 20 || n > 280)
      .reverse();
    expect(await answer(scattered, plan)).toEqual(kept.map((n, i) => [i + 1, n]));
    expect(await answer([], plan)).toEqual([]);
  });

  it('copy what a combiner returns, which may be one object every time', async () => {
    const shared = { n: 0 };
    const add = (a, b) => Object.assign(shared, { n: a.n + b.n });
    const plan = (rows) => rows.orderBy((n) => n).scan((n) => ({ n }), add);
    expect(await answer(range(30), plan)).toEqual(range(30).map((n) => ({ row: n, total: { n: (n * (n + 1)) / 2 } })));
  });

  it('keep the order of a combiner that works in place, and read side inputs', async () => {
    const plan = (rows) => {
      const most = rows.aggregate(max()).sideInput(([n]) => n);
      return rows
        .orderBy((n) => n)
        .using(most)
        .scan(
          (n) => [most.value - n],
          (a, b) => (a.push(...b) ? a : a),
        );
    };
    expect(await answer(range(30).reverse(), plan)).toEqual(
      range(30).map((n) => ({ row: n, total: range(n + 1).map((i) => 29 - i) })),
    );
  });
});

describe('cogroup', () => {
  it('gives both sides of every key, null too, however large', async () => {
    const plan = (rows) =>
      rows
        .keyBy((n) => (n < 290 ? 'most' : null))
        .cogroup(rows.filter((n) => n % 100 === 0).keyBy((n) => (n > 0 ? 'most' : 'zero')))
        .reduce((key, { left, right }, emit) => {
          let products = 0;
          for (const b of right) for (const a of left) products += a * b;
          emit([key, left.length, right.length, products]);
        });
    const expected = [
      ['most', 290, 2, 300 * 145 * 289],
      [null, 10, 0, 0],
      ['zero', 0, 1, 0],
    ];
    expect(await answer(scattered, plan, { inOrder: false })).toEqual(sorted(expected));
  });
});

describe('aggregate on rows', () => {
  const summary = (rows) => rows.aggregate({ rows: count(), total: sum(), most: max() });

  it('gives one row, even from none', async () => {
    expect(await answer([1, 5], summary)).toEqual([{ rows: 2, total: 6, most: 5 }]);
    expect(await answer([], summary)).toEqual([{ rows: 0, total: 0, most: null }]);
  });

  it('gives a value that a later step can use', async () => {
    const plan = (rows) => {
      const total = rows.aggregate(sum()).sideInput(([value]) => value);
      return rows.using(total).select((n) => n / total.value);
    };
    expect(await answer([1, 3], plan)).toEqual([0.25, 0.75]);
  });
});

it.each([
  [(rows) => rows.limit(-1), /limit takes a count/],
  [(rows) => rows.sample(10), /fraction from 0 to 1/],
  [(rows) => rows.sample(0.5, { seed: 0.5 }), /whole number/],
  [(rows) => unordered(rows).numbered(), /numbered needs rows in order.*orderBy/],
  [
    (rows) =>
      rows
        .keyBy(String)
        .cogroup(rows)
        .reduce(() => {}),
    /cogroup takes pairs/,
  ],
  [(rows) => rows.orderBy('n'), /orderBy takes a function/],
])('%s is refused', (plan, message) => expect(answer([1], plan)).rejects.toThrow(message));

describe('a function that returns its result', () => {
  it.each([
    (rows) => rows.map((n) => ({ n })),
    (rows) => rows.flatMap(({ length = 1, at = 2 }) => length + at),
    (rows) => rows.flatMap((n = Math.max(1, 2)) => `${n}`),
    (rows) => rows.keyBy(String).flatMap((key, n) => [key, n]),
    (rows) => rows.keyBy(String).reduce((_, values) => [...values].length),
    (rows) =>
      rows
        .keyBy(String)
        .cogroup(rows.keyBy(String))
        .reduce((key) => ({ key })),
  ])('and takes no emit stops the job: %s', (plan) =>
    expect(answer([1], plan)).rejects.toThrow(/goes nowhere. Take emit .* select/),
  );

  it.each([
    (n, emit) => n > 1 && emit(n),
    (n, emit) => [n].filter((each) => each > 1).map(emit),
    (n, emit = () => {}) => (n > 1 ? emit(n) : { n }),
    (...args) => (args[0] > 1 ? args[1](args[0]) : args),
    function (n) {
      // biome-ignore lint/complexity/noArguments: it is what is tested
      return n > 1 ? arguments[1](n) : n;
    },
  ])('and takes emit goes on: %s', async (mapper) => {
    expect(await answer([1, 2], (rows) => rows.flatMap(mapper))).toEqual([2]);
  });

  it('may only count', async () => {
    expect(await answer([1, 2], (rows) => rows.flatMap((n) => n > 1 && counter('large').add()))).toEqual([]);
  });
});
