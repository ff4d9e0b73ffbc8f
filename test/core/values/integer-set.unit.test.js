import fc from 'fast-check';
import { Decimal } from 'millrace';
import { expect, it } from 'vitest';
import { IntegerSet } from '../../../lib/core/values/keys/integer-set.ts';

it('an integer set finds the place that a sorted array does', () => {
  const offsets = fc.array(fc.nat(200), { maxLength: 150, size: 'max' });
  const check = (least, offsets) => {
    const integers = offsets.map((offset) => least + offset);
    const members = [...new Set(integers)].sort((a, b) => a - b);
    const set = IntegerSet.of(integers);
    const keys = Array.from({ length: 560 }, (_, i) => least - 40 + i / 2);
    expect([set.size, keys.map((key) => set.find(key))]).toEqual([
      members.length,
      keys.map((key) => members.indexOf(key)),
    ]);
  };
  fc.assert(fc.property(fc.constantFrom(-(2 ** 31), -100, 0, 2 ** 31 - 201), offsets, check), { seed: 1, numRuns: 60 });
});

it('an integer set finds a number of any type, and nothing that only looks like one', () => {
  const set = IntegerSet.of([0, 7]);
  expect([-0, 7n, new Decimal('7.00')].map((key) => set.find(key))).toEqual([0, 1, 1]);
  for (const key of ['7', [7], false, null, Number.NaN, 2 ** 32 + 7, new Decimal('7.00000000000000000001')])
    expect(set.find(key), String(key)).toBe(-1);
  expect(IntegerSet.of([0, 2 ** 30])).toBeUndefined();
});
