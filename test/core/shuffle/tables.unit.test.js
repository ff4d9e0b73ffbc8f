import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CombineTable } from '../../../lib/core/shuffle/tables/combine-table.ts';
import { TopTable } from '../../../lib/core/shuffle/tables/top-table.ts';
import { sentBy } from './sent-by.js';

describe('a combine table with a pure combiner', () => {
  const pure = (combine) => (target) => new CombineTable(target, { combine, isPure: true });

  it('does not look into a value that is only compared', () => {
    let reads = 0;
    const watched = (n) => Object.defineProperty({ n }, 'rest', { enumerable: true, get: () => ++reads });
    const { sent } = sentBy(
      pure((a, b) => (b.n > a.n ? b : a)),
      (add) => {
        add('k', { n: 1000 });
        for (let n = 0; n < 1000; n++) add('k', watched(n));
      },
    );
    expect(sent).toEqual([['k', [{ n: 1000 }]]]);
    expect(reads).toBe(0);
  });

  it.each([
    ['one of its values', (a, b) => (b.items[0].n > a.items[0].n ? b : a), [999]],
    ['parts of both', (a, b) => ({ items: [...a.items, ...b.items] }), Array.from({ length: 1000 }, (_, n) => n)],
  ])('keeps %s safe from later changes', (_, combine, expected) => {
    const reused = { items: [{ n: 0 }] };
    const { sent } = sentBy(pure(combine), (add) => {
      for (; reused.items[0].n < 1000; reused.items[0].n++) add('k', reused);
    });
    expect(sent[0][1][0].items.map(({ n }) => n)).toEqual(expected);
  });

  it.each([
    ['little by little', (a, b) => ({ text: a.text + b.text }), () => 20],
    [
      'by rare, large values',
      (a, b) => (b.text.length > a.text.length ? b : a),
      (i) => (i > 0 && i % 41 === 0 ? 8000 : 1),
    ],
  ])('spills when what it holds grows %s', (_, combine, lengthAt) => {
    const fill = (add) => {
      for (let i = 0; i < 40_000; i++) add(i % 400, { text: 'x'.repeat(i < 400 ? 1 : lengthAt(i)) });
    };
    expect(sentBy(pure(combine), fill, 400_000).runs).toBeGreaterThan(2);
  });
});

describe('a combine table with a combiner that grows a list in place', () => {
  const numbers = Array.from({ length: 20_000 }, (_, n) => n);
  const addAll = (add) => numbers.forEach((n) => void add(n % 2, { items: [n], total: { n } }));

  it('keeps the order of values, and keeps apart an object that the combiner reuses', () => {
    const total = { n: 0 };
    const copies = new Set();
    const combine = (a, b) => {
      copies.add(a.items);
      a.items.push(...b.items);
      a.total = Object.assign(total, { n: a.total.n + b.total.n });
      return a;
    };
    const { sent } = sentBy((target) => new CombineTable(target, { combine }), addAll);
    const expected = [0, 1].map((key) => {
      const items = numbers.filter((n) => n % 2 === key);
      return [key, [{ items, total: { n: items.reduce((a, b) => a + b) } }]];
    });
    expect(sent).toEqual(expected);
    // A copy at each call would take quadratic time.
    expect(copies.size).toBeLessThan(500);
  });

  it('lets no more wait than the list is large, and shows that the task is alive meanwhile', () => {
    let [combined, signs] = [0, 0];
    const combine = (a, b) => {
      combined++;
      return { items: a.items.concat(b.items) };
    };
    const fill = (add) => {
      for (let n = 0; n < 5000; n++) add('k', { items: [n] });
      add('k', { items: Array(10_000).fill(0) });
      expect(combined).toBe(5000);
    };
    sentBy((target) => new CombineTable(target, { combine, advance: () => signs++ }), fill);
    expect(signs).toBeGreaterThan(20);
  });

  it('blames a value that had to wait, and the file that it came from', () => {
    let files = 0;
    const combine = (a, b) => {
      if (b.items[0] === 15_001) throw new Error('no');
      a.items.push(...b.items);
      return a;
    };
    const blame = (_, key, { items }, file) => new Error(`${key}: ${items} in ${file}`);
    const fill = (add) => addAll((key, value) => add(key, value, files++));
    const table = (target) => new CombineTable(target, { combine, blame, file: () => `file ${files}` });
    expect(() => sentBy(table, fill)).toThrow('1: 15001 in file 15002');
  });
});

describe('a top table', () => {
  const pairs = fc.array(fc.tuple(fc.nat(3), fc.tuple(fc.nat(8), fc.nat(2))), { maxLength: 120, size: 'max' });
  const inOrder = (values) => values.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);

  it.each([
    ['numbers', ([score]) => score],
    ['tuples', ([score]) => ['score', score]],
  ])('sends the leaders of each key and nothing else, by sort keys that are %s', (_, sortKeyOf) => {
    const check = (all, count, ties) => {
      const { sent } = sentBy(
        (target) => new TopTable(target, sortKeyOf, { count, ties }),
        (add) => all.forEach(([key, value]) => void add(key, value)),
      );
      const expected = [...new Set(all.map(([key]) => key))].sort().map((key) => {
        const values = inOrder(all.filter(([each]) => each === key).map(([, value]) => value));
        return [key, values.filter(([score], i) => i < count || (ties && score === values[count - 1][0]))];
      });
      expect(sent.map(([key, values]) => [key, inOrder(values)])).toEqual(expected);
    };
    fc.assert(fc.property(pairs, fc.integer({ min: 1, max: 9 }), fc.boolean(), check), { seed: 1, numRuns: 100 });
  });

  it('spills when the leaders outgrow its budget', () => {
    const { sent, runs } = sentBy(
      (target) => new TopTable(target, () => 0, { count: 1, ties: true }),
      (add) => Array.from({ length: 5000 }, (_, n) => add('k', n)),
      20_000,
    );
    expect(sent[0][1]).toHaveLength(5000);
    expect(runs).toBeGreaterThan(2);
  });
});
