import fc from 'fast-check';
import { CalendarDate, compareKeys, DateTime, Decimal, defineJob, Instant, KeyMap, rowsOf, runOnRows } from 'millrace';
import { describe, expect, it, vi } from 'vitest';
import { jsonText } from '../../../lib/io/formats/output/cell-text.ts';
import { sweep } from '../../support.js';

const day = (n) => new CalendarDate(86_400 * n, 0);
const small = fc.integer({ min: -1, max: 3 });
const scalars = fc.oneof(
  fc.integer({ min: 0, max: 200 }),
  fc.constantFrom(null, true, false, Number.NaN, -0, 0.5, new Decimal('0.50'), new Decimal('0.1'), 0.1, '', '1', 'é'),
  fc.constantFrom(2 ** 53, 2n ** 53n, 2n ** 53n + 1n, new Decimal('9007199254740993'), Infinity),
  small.chain((n) => fc.constantFrom(n, BigInt(n), new Decimal(`${n}.0`))),
  small.chain((n) => fc.constantFrom(day(n), new Date(864e5 * n), new Instant(86_400 * n, 0), new DateTime(n, 1))),
);
const keys = fc.oneof(scalars, fc.array(fc.oneof(scalars, fc.array(scalars, { maxLength: 1 })), { maxLength: 2 }));
const run = (plan) => runOnRows(defineJob({ inputs: {}, plan }), {});

describe('KeyMap', () => {
  it('agrees with a list of entries that is searched by compareKeys', () => {
    const action = fc.tuple(fc.constantFrom('set', 'set', 'delete', 'get'), keys, fc.option(small, { nil: undefined }));
    const agrees = (actions) => {
      const map = new KeyMap();
      const list = [];
      for (const [method, key, value] of actions) {
        const at = list.findIndex(([each]) => compareKeys(each, key) === 0);
        expect([map.has(key), map.get(key)]).toEqual([at >= 0, list[at]?.[1]]);
        if (method === 'set') {
          map.set(key, value);
          if (at < 0) list.push([key, value]);
          else list[at][1] = value;
        } else if (method === 'delete') {
          expect(map.delete(key)).toBe(at >= 0);
          if (at >= 0) list.splice(at, 1);
        }
      }
      expect([...map.values()]).toEqual(list.map(([, value]) => value));
      expect(
        compareKeys(
          [...map.keys()],
          list.map(([key]) => key),
        ),
      ).toBe(0);
    };
    fc.assert(fc.property(fc.array(action, { maxLength: 300, size: 'max' }), agrees), { seed: 1, numRuns: sweep(60) });
  });

  it('iterates as a Map does while it changes, and forgets deleted keys', () => {
    function visit(map, keyOf) {
      const seen = [];
      for (let n = 0; n < 5; n++) map.set(keyOf(n), n);
      for (const [key, n] of map) {
        seen.push(n, map.get(keyOf(n + 2)), map.size);
        map.delete(key);
        if (n % 7 === 0) map.delete(keyOf(n + 1));
        if (n === 1500) map.clear();
        if (n < 2000) map.set(keyOf(n + 5), n + 5).set(keyOf(n + 6), n + 6);
      }
      return seen;
    }
    const map = new KeyMap();
    expect(visit(map, (n) => [n, day(n)])).toEqual(visit(new Map(), (n) => n));
    expect(map.extraBytes).toBeLessThan(30_000);
  });

  it('answers as a Map does when a long run of searches among integers changes how it finds them', () => {
    const [map, plain] = [new KeyMap(), new Map()];
    for (let round = 0; round < 3; round++) {
      for (const each of [map, plain]) {
        for (let n = 0; n < 100; n++) each.set(((n * 37 + round) % 301) - 20, n + round);
        each.delete(17);
      }
      for (let n = 0; n < 60_000; n++) map.get(n);
      for (const each of [map, plain]) each.set(17, 'back').delete(54);
      expect(map.extraBytes).toBeLessThan(10_000);
      const all = Array.from({ length: 400 }, (_, n) => n - 50);
      expect(all.map((n) => map.get(n % 2 ? n : BigInt(n)))).toEqual(all.map((n) => plain.get(n)));
      expect([map.has('17'), map.has(17.5), map.has([17])]).toEqual([false, false, false]);
      expect([...map]).toEqual([...plain]);
    }
  });

  it('keeps a read-only copy of each key', () => {
    const key = [1, new Date(0)];
    const map = new KeyMap([[key, 'a']]);
    key[0] = 2;
    key[1].setTime(5);
    expect([map.get([1, new Date(0)]), map.get(key)]).toEqual(['a', undefined]);
    const [kept] = map.keys();
    expect(() => kept.push(3)).toThrow(TypeError);
    expect(() => kept[1].setTime(5)).toThrow(/read only/);
  });

  it.each([0, 100])('refuses what is not a key, with %i entries', (length) => {
    const map = new KeyMap(Array.from({ length }, (_, n) => [n, n]));
    expect(() => map.get(undefined)).toThrow(/undefined cannot be a key/);
    expect(() => map.set([1, {}], 1)).toThrow(/cannot be a key/);
    expect(map.size).toBe(length);
    expect(() => new KeyMap([{ city: 'Oslo' }])).toThrow(/keyBy/);
  });

  it('groups items, or values made of them', () => {
    expect([...KeyMap.groupBy([1, 2, 1n], (n) => n)]).toEqual([
      [1, [1, 1n]],
      [2, [2]],
    ]);
    const groups = KeyMap.groupBy(
      ['a', 'b', 'c'],
      (_, index) => [index % 2],
      (text) => text.toUpperCase(),
    );
    expect(groups.getOrInsert([0], [])).toEqual(['A', 'C']);
    groups.getOrInsert([2], []).push('D');
    expect(groups.get([2])).toEqual(['D']);
  });

  it('is still a KeyMap after a combiner, a shuffle and a result', async () => {
    const { rows } = await run(() =>
      rowsOf([1, 2, 3])
        .map((n, emit) => emit(0, new KeyMap([[day(n), n]])))
        .combine((a, b) => new KeyMap([...a, ...b]))
        .reduce((_, maps, emit) => emit({ all: new KeyMap([...maps].flatMap((map) => [...map])) })),
    );
    expect([1, 2, 3].map((n) => rows[0].all.get(day(n)))).toEqual([1, 2, 3]);
  });

  it('is copied for a step that changes it, and locked in the rows of a side input', async () => {
    const shared = new KeyMap([[[0], 0]]);
    const { rows } = await run(() =>
      rowsOf([1, 2])
        .select((n) => ({ n, map: shared }))
        .select(({ n, map }) => ({ size: map.set([n], n).set([0], 1).size })),
    );
    expect(rows).toEqual([{ size: 2 }, { size: 2 }]);
    const changing = run(() => {
      const side = rowsOf([0])
        .select(() => ({ map: shared }))
        .sideInput(([row]) => row);
      return rowsOf([1])
        .using(side)
        .select((n) => side.value.map.getOrInsert([n], n));
    });
    await expect(changing).rejects.toThrow(/read only/);
  });

  it('is written and cloned as a Map is', () => {
    expect(jsonText([new KeyMap([['a', 1]]), new KeyMap([[day(0), 1]])])).toBe('[{"a":1},[["1970-01-01",1]]]');
    expect(structuredClone(new KeyMap([['a', 1]]))).toEqual(new Map([['a', 1]]));
  });
});

describe('a side input', () => {
  // biome-ignore format: a table
  it.each([
    [() => new Map([[null, 1], [day(0), 1]]), /a Map with the key 1970-01-01.*KeyMap/],
    [() => new Set([[1, 2]]), /a Set with the key \[ 1, 2 \]/],
    [() => ({ all: [new KeyMap([['a', new Map([[new Decimal('1'), 1]])]])] }), /a Map with the key Decimal/],
    [async () => new Set([1n]), /1n/],
    [() => new Map([['a', [day(0)]], [1, new KeyMap([[day(0), 1]])], [{}, 1]]), /^$/],
  ])('made by %s warns with %s', async (build, warning) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await run(() => rowsOf([1]).using(rowsOf([1]).sideInput(build)).select((n) => n));
    expect(warn.mock.calls.join()).toMatch(warning);
    warn.mockRestore();
  });
});
