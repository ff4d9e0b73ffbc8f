import fc from 'fast-check';
import { column, defineJob, defineTable, runOnRows, sum } from 'millrace';
import { describe, expect, it } from 'vitest';
import { readValues } from '../../../lib/core/shuffle/runs/run-file.ts';
import { CombineTable } from '../../../lib/core/shuffle/tables/combine-table.ts';
import { combiningOutput } from '../../../lib/core/shuffle/tables/flat-values.ts';
import { runPaths, sentBy } from './sent-by.js';

function combinedBy(makeOutput, combine, pairs, budget = 1e8) {
  const fill = (add) => {
    for (const [key, value] of pairs) add(key, value);
  };
  return sentBy((target) => makeOutput(target, { combine }), fill, budget).sent;
}

const plain = (target, combiner) => new CombineTable(target, combiner);

/** Adds any two values part by part. What is in only one of them stays, and a sum over 40 is a bigint. */
function added(a, b) {
  if (a === null || a === undefined || b === null || b === undefined) return a ?? b ?? (a === null ? a : b);
  if (typeof a !== 'object') return Number(a) + Number(b) > 40 ? BigInt(a) + BigInt(b) : Number(a) + Number(b);
  const result = Array.isArray(a) ? [] : {};
  for (const name of Object.keys({ ...a, ...b }).sort()) result[name] = added(a[name], b[name]);
  return result;
}

it.each([plain, combiningOutput])('a combiner may make the same object of two numbers for every key', (output) => {
  const shared = { n: 0 };
  const add = (a, b) => Object.assign(shared, { n: a + b });
  const pairs = [
    [0, [0]],
    [1, 1],
    [1, 2],
    [2, 10],
    [2, 20],
  ];
  expect(combinedBy(output, add, pairs)).toEqual([
    [0, [[0]]],
    [1, [{ n: 3 }]],
    [2, [{ n: 30 }]],
  ]);
});

describe('a combiner of flat values', () => {
  const part = fc.oneof({ arbitrary: fc.nat(9), weight: 12 }, fc.constantFrom(null, 3n));
  const withGetter = (n) => Object.defineProperty({ a: 1 }, 'b', { enumerable: true, get: () => n });
  const VALUES = {
    numbers: part,
    tuples: fc.oneof({ arbitrary: fc.tuple(part, part), weight: 6 }, fc.array(part, { maxLength: 3 })),
    records: fc.oneof(
      { arbitrary: fc.tuple(part, part).map(([a, b]) => ({ a, b })), weight: 8 },
      part.map((a) => Object.freeze({ a, b: 2 })),
      part.map((a) => ({ a })),
      part.map((b) => ({ b, a: 1 })),
      part.map((c) => ({ a: 1, b: 1, c })),
      part.map(withGetter),
      fc.constant(null),
    ),
  };
  const kept = [];
  const COMBINERS = [
    added,
    (a, b) => (typeof a === 'object' && a ? Object.assign(a, added(a, b)) : added(a, b)),
    (a, b) => kept.push(a, b) && added(a, b),
  ];

  it.each(Object.keys(VALUES))('gives what the plain table does, for %s that change shape', (kind) => {
    const pairs = fc.array(fc.tuple(fc.constantFrom(0, 1, 1n, 'a', [0]), VALUES[kind]), { maxLength: 40, size: 'max' });
    const property = fc.property(
      pairs,
      fc.constantFrom(...COMBINERS),
      fc.constantFrom(600, 1e6),
      (given, combine, budget) => {
        // One more sum settles whether a total is a number or a bigint.
        const totals = (make) =>
          combinedBy(make, combine, given, budget)
            .map(([key, values]) => [key, values.reduce(added)])
            .map(([key, total]) => [key, added(total, total)]);
        expect(totals(combiningOutput)).toEqual(totals(plain));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('keeps every number as it is, and the order of names', () => {
    const values = [
      { z: -0, 'a"b': Number.NaN, ['__proto__']: 0.1 },
      { 'a"b': 1, z: 2, ['__proto__']: 3 },
    ];
    const sent = combinedBy(combiningOutput, (a) => a, [...values.entries(), [0, values[0]]]);
    expect(sent.map(([, [value]]) => Object.entries(value))).toEqual(values.map(Object.entries));
  });

  it.each([
    [(a, b) => ({ n: a.n + b.n }), { n: 3 }],
    [(a, b) => ({ n: a.n + b.n, more: 1 }), { n: 3, more: 1 }],
    [(a, b) => ({ n: a.n + b.n, ...{ more: 1 } }), { n: 3, more: 1 }],
    [(a, b) => ({ n: `${a.n + b.n}` }), { n: '3' }],
    [(a, b, n = 'other') => ({ [n]: a.n + b.n }), { other: 3 }],
  ])('keeps all that %s gives', (combine, expected) => {
    const [[, values]] = combinedBy(
      combiningOutput,
      combine,
      [1, 2].map((n) => ['k', { n }]),
    );
    expect(values.reduce((a, b) => combine(a, b))).toEqual(expected);
  });

  it("refuses an instance of the job's own class that looks like the others", () => {
    class Sum {
      n = 1;
    }
    expect(() => combinedBy(combiningOutput, added, [{ n: 1 }, new Sum()].entries())).toThrow(/instance of Sum/);
  });

  it('calls the combiner once for each value that it takes in, whatever that gives', () => {
    let calls = 0;
    const combine = (a, b) => (++calls % 3 === 0 ? { n: a.n + b.n, many: true } : { n: a.n + b.n });
    const sent = combinedBy(
      combiningOutput,
      combine,
      Array.from({ length: 30 }, (_, i) => [i === 0 ? 0n : i % 2, { n: 1 }]),
    );
    expect(sent.map(([key, values]) => [key, values.reduce(combine).n])).toEqual([
      [0n, 15],
      [1, 15],
    ]);
    expect(calls).toBe(28);
  });

  it('sends what it holds back once, when that fills a run and ends a bypass', () => {
    const sumOf = (count) => {
      const keyAt = (i) => (i < 32_868 ? i : i < 65_636 ? i - 32_867.5 : 7);
      const [paths, spills] = [[], []];
      let added = 0;
      const wrote = (run) => paths.push(run.path) && spills.push(added);
      const output = combiningOutput(
        { budget: 6e6, partitions: 1, newPath: runPaths(), wrote },
        { combine: (a, b) => a + b },
      );
      for (; added < count; added++) output.add(keyAt(added), 1);
      output.flush();
      return { spills, sum: [...readValues(paths)].flat().reduce((a, b) => a + b) };
    };
    const justBeforeSpill = sumOf(400_000).spills[1] - 50;
    expect(sumOf(justBeforeSpill).sum).toBe(justBeforeSpill);
  });

  it.each([1e8, 6e6])('loses no pair that it holds back, in %d bytes', (budget) => {
    const keyAt = (i) => (i % 1001 === 1000 ? 'text' : i < 130_000 ? i >> 1 : (i * 7919) % 90_000);
    const pairs = Array.from({ length: 170_000 }, (_, i) => [keyAt(i), i % 5003 === 5002 ? 1n : 1]);
    const expected = new Map();
    for (const [key] of pairs) expected.set(key, (expected.get(key) ?? 0) + 1);
    const plus = (a, b) => Number(a) + Number(b);
    const sent = combinedBy(combiningOutput, plus, pairs, budget);
    expect(sent.length).toBe(expected.size);
    expect(sent.filter(([key, values]) => values.reduce(plus, 0) !== expected.get(key))).toEqual([]);
  });
});

const other = (emit) => emit(0, { n: 1, more: 1 });
it.each([
  ({ n }, emit) => (n === 1 ? emit(0, { n: 1, more: 1 }) : emit(0, { n: 1 })),
  ({ n }, emit) => (n === 1 ? other(emit) : emit(0, { n: 1 })),
  ({ n }, emit) => emit(0, { n: 1, ...(n === 1 && { more: 1 }) }),
  ({ n }, emit) => emit(...(n === 1 ? [0, { n: 1, more: 1 }] : [0]), { n: 1 }),
  ({ n }, emit) => emit(0, { [n === 1 ? 'more' : 'n']: 1, n: 1 }),
])('a field that only one value has gets past %s', async (mapper) => {
  const inputs = { t: defineTable({ columns: { n: column.integer() } }) };
  const job = defineJob({ inputs, plan: ({ t }) => t.map(mapper).fold(added) });
  const { rows } = await runOnRows(job, { t: Array.from({ length: 9 }, (_, n) => ({ n })) });
  expect(rows).toEqual([{ key: 0, value: { n: 9, more: 1 } }]);
});

describe('in a table large enough to hold pairs back', () => {
  const inputs = { t: defineTable({ columns: { n: column.integer() } }) };
  const answer = (finish) => {
    const emitAll = ({ n }, emit) => {
      for (let i = 0; i < 2 * n; i++) emit(i % n, i);
    };
    return runOnRows(defineJob({ inputs, plan: ({ t }) => finish(t.map(emitAll)) }), { t: [{ n: 40_000 }] });
  };

  it("a combiner's error names its own pair", async () => {
    const combine = (a, b) => {
      if (b === 40_007) throw new Error('no');
      return a + b;
    };
    await expect(answer((pairs) => pairs.fold(combine))).rejects.toThrow(/no\n {2}on key 7 with value 40007/);
  });

  it('a reducer with no combiner gets its own values, among keys of other kinds', async () => {
    const keyOf = (key) => (key % 1000 === 999 ? `${key}` : key - 100);
    const { rows } = await answer((pairs) =>
      pairs.keyBy(keyOf).reduce((key, values, emit) => emit({ key, values: [...values] })),
    );
    expect(rows.length).toBe(40_000);
    expect(
      rows.filter(({ key, values: [a, b, c] }) => key !== keyOf(a) || b !== a + 40_000 || c !== undefined),
    ).toEqual([]);
  });

  it('aggregators miss no value', async () => {
    const { rows } = await answer((pairs) => pairs.aggregate(sum()));
    expect(rows.length).toBe(40_000);
    expect(rows.filter(({ key, value }) => value !== 2 * key + 40_000)).toEqual([]);
  });
});
