import fc from 'fast-check';
import { column, count, Decimal, defineJob, defineTable, runOnRows } from 'millrace';
import { describe, expect, it } from 'vitest';
import { sorted, sweep } from '../../support.js';

// The add-on is built for one version of Node.js, and these tests run under a later one too.
const Database = process.getBuiltinModule('node:sqlite')?.DatabaseSync ?? (await import('better-sqlite3')).default;

const STRATEGIES = ['auto', 'broadcast', 'repartition', 'shuffle-hash', 'bloom', 'salted', 'nested-loop'];
const KINDS = ['inner', 'left', 'right', 'full', 'semi', 'anti'];
const side = defineTable({ columns: { id: column.integer(), a: column.json(), b: column.json() } });
const isFilter = (kind) => kind === 'semi' || kind === 'anti';
const withIds = (rows) => rows.map((row, id) => ({ id, b: null, ...row }));

async function ours(left, right, plan, options) {
  const job = defineJob({ inputs: { left: side, right: side }, plan: (inputs) => plan(inputs.left, inputs.right) });
  return sorted((await runOnRows(job, { left, right }, options)).rows);
}

const onKeys = (kind, key) => (left, right) => {
  const joined = left.keyBy(key).join(right.keyBy(key), { kind });
  return isFilter(kind)
    ? joined.select((_, row) => ({ l: row.id }))
    : joined.select((row) => ({ l: row.left?.id ?? null, r: row.right?.id ?? null }));
};

function inSqlite(left, right, kind, condition) {
  const database = new Database(':memory:');
  for (const [name, rows] of Object.entries({ l: left, r: right })) {
    database.exec(`CREATE TABLE ${name} (id, a, b)`);
    const insert = database.prepare(`INSERT INTO ${name} VALUES (:id, :a, :b)`);
    for (const row of rows) insert.run(row);
  }
  const query = isFilter(kind)
    ? `SELECT id AS l FROM l WHERE ${kind === 'anti' ? 'NOT' : ''} EXISTS (SELECT 1 FROM r WHERE ${condition})`
    : `SELECT l.id AS l, r.id AS r FROM l ${kind} JOIN r ON ${condition}`;
  return sorted(
    database
      .prepare(query)
      .all()
      .map((row) => ({ ...row })),
  );
}

const cell = fc.constantFrom(null, 0, 1, 1, 1, 2, 3.5, '1', 'x');
const someRows = fc.oneof(
  { arbitrary: fc.constant([]), weight: 1 },
  { arbitrary: fc.array(fc.record({ a: cell, b: cell }), { maxLength: 40, size: 'max' }).map(withIds), weight: 6 },
);
const someSettings = fc.record({ reducers: fc.integer({ min: 1, max: 4 }), memory: fc.constantFrom('4KB', '64MB') });

describe.each(KINDS)("a %s join equals SQLite's", (kind) => {
  it.each(STRATEGIES)('under %s', (join) =>
    fc.assert(
      fc.asyncProperty(someRows, someRows, fc.boolean(), someSettings, async (left, right, isTuple, settings) => {
        const [key, condition] = isTuple
          ? [(row) => [row.a, row.b], 'l.a = r.a AND l.b = r.b']
          : [(row) => row.a, 'l.a = r.a'];
        expect(await ours(left, right, onKeys(kind, key), { ...settings, join })).toEqual(
          inSqlite(left, right, kind, condition),
        );
      }),
      { seed: KINDS.indexOf(kind), numRuns: sweep(12) },
    ),
  );

  it('on a predicate', () =>
    fc.assert(
      fc.asyncProperty(someRows, someRows, someSettings, async (left, right, settings) => {
        const plan = (l, r) =>
          l
            .joinWhere(r, (x, y) => x.id > 2 * y.id + 5, { kind })
            .select((row) => (isFilter(kind) ? { l: row.id } : { l: row.left?.id ?? null, r: row.right?.id ?? null }));
        expect(await ours(left, right, plan, settings)).toEqual(inSqlite(left, right, kind, 'l.id > 2 * r.id + 5'));
      }),
      { seed: 9, numRuns: sweep(8) },
    ));
});

it('a cross join gives every pair', async () => {
  const rows = await ours(withIds([{}, {}, {}]), withIds([{}, {}]), (l, r) =>
    l.crossJoin(r).select(({ left, right }) => 10 * left.id + right.id),
  );
  expect(rows.map(({ value }) => value).sort((a, b) => a - b)).toEqual([0, 1, 10, 11, 20, 21]);
});

describe.each(STRATEGIES)('under %s', (join) => {
  const byA = (kind) => onKeys(kind, (row) => row.a);

  it('three null keys on each side match nothing', async () => {
    const nulls = withIds([{ a: null }, { a: null }, { a: null }]);
    expect(await ours(nulls, nulls, byA('inner'), { join })).toEqual([]);
    expect(await ours(nulls, nulls, byA('left'), { join })).toEqual([0, 1, 2].map((l) => ({ l, r: null })));
  });

  it('0, -0, 0n and NaN match as they group', async () => {
    const rows = withIds([
      { a: 0 },
      { a: -0 },
      { a: 0n },
      { a: Number.NaN },
      { a: [-0, Number.NaN] },
      { a: [0, Number.NaN] },
    ]);
    expect(await ours(rows, rows, byA('inner'), { join })).toHaveLength(9 + 1 + 4);
  });

  it.each([
    ['close together', [-33, -1, 0, 31, 32, 63, 64]],
    ['far apart', [-(2 ** 31), 0, 31, 2 ** 31 - 1]],
    ['before other keys', [0, 31, 'x', 2 ** 31]],
  ])('integers %s match only what equals them', async (_, keys) => {
    const others = [-34, 1, 31.5, 65, 2 ** 32, '31', [31], true, new Decimal('31.00000000000000000001')];
    const left = withIds([...keys, 31n, ...others].map((a) => ({ a })));
    const expected = [...keys.map((_, id) => ({ l: id, r: id })), { l: keys.length, r: keys.indexOf(31) }];
    expect(await ours(left, withIds(keys.map((a) => ({ a }))), byA('inner'), { join })).toEqual(sorted(expected));
  });

  it('90% of rows on one key are joined in little memory', async () => {
    const [hot, even] = [
      withIds(Array.from({ length: 200 }, (_, i) => ({ a: i % 10 ? 7 : i }))),
      withIds(Array.from({ length: 60 }, (_, a) => ({ a }))),
    ];
    for (const [left, right] of [
      [hot, even],
      [even, hot],
      [hot, hot.slice(0, 60)],
    ]) {
      expect(await ours(left, right, byA('full'), { join, memory: '16KB' })).toEqual(
        inSqlite(left, right, 'full', 'l.a = r.a'),
      );
    }
  });

  it("a row's key is the left side's, where there is one", async () => {
    const few = withIds([{ a: 1n }, { a: 2 }, { a: [3n, 4] }, { a: 5n }]);
    const many = withIds([{ a: 1 }, { a: 1n }, { a: 2n }, { a: [3, 4n] }, { a: 6n }, { a: 7 }, { a: 8 }]);
    const plan = (l, r) =>
      l
        .keyBy((row) => row.a)
        .join(
          r.keyBy((row) => row.a),
          { kind: 'full' },
        )
        .select(({ key, left, right }) => ({ key, expected: (left ?? right).a }));
    for (const rows of [await ours(few, many, plan, { join }), await ours(many, few, plan, { join })]) {
      expect(rows).toHaveLength(8);
      for (const { key, expected } of rows) expect(key).toEqual(expected);
    }
  });
});

describe('a salted join', () => {
  const hot = withIds(Array.from({ length: 400 }, (_, i) => ({ a: i % 10 ? 7 : i % 20 ? null : i })));
  const even = withIds(Array.from({ length: 500 }, (_, a) => ({ a })));
  const cases = {
    left: [hot, even],
    right: [even, hot],
    'both sides': [hot, hot.slice(0, 30)],
    'one side alone': [hot, even.slice(8)],
  };

  it.each(Object.keys(cases))('of every kind is right with a hot key on: %s', async (where) => {
    const [left, right] = cases[where];
    for (const kind of KINDS) {
      const rows = await ours(
        left,
        right,
        onKeys(kind, (row) => row.a),
        { join: 'salted', reducers: 3 },
      );
      expect(rows, kind).toEqual(inSqlite(left, right, kind, 'l.a = r.a'));
    }
  });

  it.each([
    ['repeated rows on the left', Array(400).fill({ id: 0, a: 7 }), even.slice(7, 8), 'inner'],
    ['the side that is held', even, hot, 'inner'],
    ['null', Array(400).fill({ id: 0, a: null }), even, 'left'],
    ['the left of a semi join', hot, even, 'semi'],
  ])('spreads a hot key over the reducers: %s', async (_, left, right, kind) => {
    // Each reducer's rows make one batch.
    const plan = (l, r) =>
      onKeys(kind, (row) => row.a)(l, r)
        .batches()
        .select(({ length }) => length);
    const largest = async (join) =>
      Math.max(...(await ours(left, right, plan, { join, reducers: 4 })).map(({ value }) => value));
    expect(await largest('repartition')).toBeGreaterThanOrEqual(360);
    expect(await largest('salted')).toBeLessThan(130);
  });
});

it.each([1, 128, 129, 257])('a join gives the same rows with %i reducers', async (reducers) => {
  const rows = withIds(Array.from({ length: 300 }, (_, a) => ({ a })));
  const plan = (l, r) =>
    onKeys('inner', (row) => row.a)(l, r)
      .keyBy((row) => row.l - row.r)
      .aggregate(count());
  expect(await ours(rows, rows, plan, { join: 'repartition', reducers })).toEqual([{ key: 0, value: 300 }]);
});
