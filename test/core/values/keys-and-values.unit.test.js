import fc from 'fast-check';
import {
  CalendarDate,
  column,
  compareKeys,
  count,
  DateTime,
  Decimal,
  defineJob,
  defineTable,
  descending,
  Instant,
  runOnRows,
} from 'millrace';
import { describe, expect, it } from 'vitest';
import { sweep } from '../../support.js';

const items = defineTable({ columns: { at: column.integer() } });
/** Runs a plan on the positions of a list, so that it can take values that no table could hold. */
const run = async (list, plan, options) =>
  (
    await runOnRows(
      defineJob({ inputs: { items }, plan: ({ items }) => plan(items) }),
      { items: list.map((_, at) => ({ at })) },
      options,
    )
  ).rows;

const IN_ORDER = [
  null,
  false,
  true,
  -Infinity,
  -(2n ** 64n),
  -1,
  0,
  0.5,
  1,
  2 ** 53,
  2n ** 53n + 1n,
  Infinity,
  Number.NaN,
  '',
  '1',
  'Z',
  'a',
  'ab',
  '\uffff',
  '😀',
  [],
  [null],
  [1],
  [1, 2],
  [1, 'a'],
  ['a'],
  [[]],
];

const anyKey = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...IN_ORDER),
    fc.integer(),
    fc.double(),
    fc.bigInt(),
    fc.string({ unit: 'binary', maxLength: 3 }),
    fc.array(tie('key'), { maxLength: 3 }),
  ),
})).key;

describe('keys', () => {
  it('have one order, with strings by code point', async () => {
    const shuffled = IN_ORDER.map((_, i) => (i * 7) % IN_ORDER.length);
    const rows = await run(shuffled, (all) =>
      all.select(({ at }) => ({ place: shuffled[at] })).orderBy(({ place }) => IN_ORDER[place]),
    );
    expect(rows.map(({ place }) => place)).toEqual(IN_ORDER.map((_, i) => i));
  });

  it('come out of a shuffle in the order of compareKeys, whatever their mix', () => {
    const lists = fc.oneof(
      ...[
        anyKey,
        fc.double(),
        fc.integer(),
        fc.string({ unit: 'binary' }),
        fc.string({ unit: fc.constantFrom('\0', 'a', '\uffff', '😀'), maxLength: 5 }),
        fc.tuple(fc.integer(), anyKey),
        fc.tuple(fc.constantFrom(...IN_ORDER.slice(0, 20)), fc.oneof(fc.integer(), fc.double({ noNaN: true }))),
      ].map((key) => fc.array(key, { maxLength: 600, size: 'max' })),
    );
    return fc.assert(
      fc.asyncProperty(lists, async (keys) => {
        const rows = await run(keys, (all) => all.orderBy(({ at }) => keys[at]), { reducers: 3 });
        expect(rows.map(({ at }) => at)).toEqual([...keys.keys()].sort((a, b) => compareKeys(keys[a], keys[b])));
      }),
      { seed: 11, numRuns: sweep(40) },
    );
  });

  it('are reversed by descending', () =>
    fc.assert(
      fc.property(
        anyKey,
        anyKey,
        (a, b) => Math.sign(compareKeys(descending(a), descending(b))) === Math.sign(compareKeys(b, a)),
      ),
      { seed: 5, numRuns: 3000 },
    ));

  it.each([
    ['reduce', (pairs) => pairs.reduce((_, ones, emit) => emit({ value: [...ones].length }))],
    ['a combiner', (pairs) => pairs.fold((a, b) => a + b)],
    ['an aggregator', (pairs) => pairs.aggregate(count())],
  ])('group by value under %s', async (_, group) => {
    const otherNaN = new Float64Array(BigUint64Array.of(0xfff8000000000123n).buffer)[0];
    const bare = [1, 1n, 1, '1', 0, -0, 0n, -0, Number.NaN, otherNaN];
    const keys = [...bare, ...bare.map((key) => ['in a tuple', key])];
    for (const reducers of [1, 7]) {
      const rows = await run(
        keys,
        (all) =>
          group(
            all.keyBy(
              ({ at }) => keys[at],
              () => 1,
            ),
          ),
        { reducers },
      );
      expect(rows.map(({ value }) => value).sort()).toEqual([1, 1, 2, 2, 3, 3, 4, 4]);
    }
  });

  it.each([[undefined], [{}], [new Date(Number.NaN)], [[1, undefined]], [new Map()]])('cannot be %o', (key) =>
    expect(run([0], (all) => all.keyBy(() => key).aggregate(count()))).rejects.toThrow('cannot be a key'),
  );
});

describe('values', () => {
  const shuffled = (values, options) =>
    run(
      values,
      (all) =>
        all
          .keyBy(
            ({ at }) => at,
            ({ at }) => values[at],
          )
          .reduce((_, [value], emit) => emit({ value })),
      { reducers: 1, ...options },
    );

  it('come back from a shuffle exactly', async () => {
    const values = [
      2n ** 53n + 1n,
      2n ** 64n,
      -5n,
      -0,
      0.1,
      Number.NaN,
      64,
      127,
      -33,
      2 ** 31,
      2 ** 53,
      undefined,
      null,
      [undefined],
      new Date(-1234567),
      new Map([
        [1, new Set(['a'])],
        [{}, 2],
      ]),
      JSON.parse('{"__proto__": {"a": 1}}'),
      Object.create(null),
      {},
      '\ud800 alone',
      `\ufeff${'mark'.repeat(50)}`,
      'é'.repeat(40),
      Buffer.from('ab'),
      Float64Array.of(1.5),
      new Uint8Array(3),
      DateTime.of(1969, 12, 31, 23),
      CalendarDate.of(2020, 2, 29),
      new Instant(5, 7),
      new Decimal('0.10'),
      { 'not a name': { '"': 1 } },
    ];
    const rows = await shuffled(values);
    expect(rows.map(({ value }) => value)).toStrictEqual(values);
    expect(Object.keys(rows[16].value)).toEqual(['__proto__']);
  });

  it('come back exactly whatever they hold', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(
          fc.anything({
            withBigInt: true,
            withMap: true,
            withSet: true,
            withNullPrototype: true,
            withUnicodeString: true,
          }),
        ),
        async (values) => {
          expect((await shuffled(values)).map(({ value }) => value)).toEqual(values);
        },
      ),
      { seed: 2, numRuns: sweep(60) },
    ));

  it('may be larger than the sort buffer', async () => {
    const values = ['small', 'x'.repeat(300_000), 'last'];
    expect((await shuffled(values, { memory: '8KB' })).map(({ value }) => value)).toEqual(values);
  });

  const loop = {};
  loop.self = loop;
  it.each([[() => 1], [Symbol('s')], [new (class Own {})()], [/pattern/], [loop]])(
    'are refused when they would change: %o',
    (value) => expect(shuffled([value])).rejects.toThrow('cannot pass between tasks'),
  );
});

it('a DateTime has the fields that Date has in UTC', () =>
  fc.assert(
    fc.property(fc.integer({ min: -62_000_000_000, max: 250_000_000_000 }), (seconds) => {
      const [ours, date] = [new DateTime(seconds), new Date(1000 * seconds)];
      expect([`${ours}.000Z`, ours.dayOfWeek % 7]).toEqual([date.toISOString(), date.getUTCDay()]);
    }),
    { seed: 1, numRuns: 2000 },
  ));
