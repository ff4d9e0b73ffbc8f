// The aggregators that keep more than a few numbers, or that are exact. test/core/job has the plain ones.
import fc from 'fast-check';
import {
  countDistinct,
  Decimal,
  defineJob,
  list,
  mean,
  median,
  quantile,
  rowsOf,
  runOnRows,
  stddev,
  sum,
} from 'millrace';
import { expect, it } from 'vitest';
import { sweep } from '../../support.js';

async function summaryOf(values, aggregators, options) {
  const job = defineJob({ inputs: {}, plan: () => rowsOf(values).aggregate(aggregators) });
  return (await runOnRows(job, {}, options)).rows[0];
}

it('quantiles, distinct counts and lists are those of the sorted values, nulls aside', () => {
  const someValues = fc.array(fc.option(fc.integer({ min: -50, max: 50 })), {
    minLength: 8,
    maxLength: 200,
    size: 'max',
  });
  const check = async (values, memory) => {
    const all = values.filter((value) => value !== null).sort((a, b) => a - b);
    const at = (fraction) => {
      const place = fraction * (all.length - 1);
      const [below, above] = [all[Math.floor(place)], all[Math.ceil(place)]];
      return expect.closeTo(below + (above - below) * (place % 1), 9);
    };
    const aggregators = {
      least: quantile(0),
      middle: median(),
      high: quantile(0.9),
      most: quantile(1),
      kinds: countDistinct(),
      all: list(),
    };
    expect(await summaryOf(values, aggregators, { memory })).toEqual({
      least: at(0),
      middle: at(0.5),
      high: at(0.9),
      most: at(1),
      kinds: new Set(all).size,
      all,
    });
  };
  return fc.assert(fc.asyncProperty(someValues, fc.constantFrom('64KB', '64MB'), check), {
    seed: 1,
    numRuns: sweep(20),
  });
});

it('a median of more numbers than fit in memory is exact', async () => {
  const values = Array.from({ length: 4000 }, (_, i) => (i * 7919) % 4000);
  expect(await summaryOf(values, { middle: median() }, { memory: '16KB' })).toEqual({ middle: 1999.5 });
});

it('no values give null, 0 or an empty list', async () => {
  const aggregators = { middle: median(), spread: stddev(), kinds: countDistinct(), all: list() };
  expect(await summaryOf([null], aggregators)).toEqual({ middle: null, spread: null, kinds: 0, all: [] });
});

it('a standard deviation is that of a sample, however far from zero it lies', async () => {
  for (const offset of [0, 1e9])
    expect(await summaryOf([offset + 1, offset + 3, offset + 5], { spread: stddev() })).toEqual({
      spread: expect.closeTo(2, 6),
    });
});

it('a mean takes weights', async () => {
  const sales = [
    { price: 10, quantity: 3 },
    { price: 2, quantity: 1 },
  ];
  expect(
    await summaryOf(sales, {
      price: mean(
        (sale) => sale.price,
        (sale) => sale.quantity,
      ),
    }),
  ).toEqual({ price: 8 });
});

it('bigints and Decimals are added exactly, and not mixed with fractions', async () => {
  expect(await summaryOf([2n ** 64n, 1n, 0], { total: sum() })).toEqual({ total: 2n ** 64n + 1n });
  const prices = ['0.1', '0.20', '-9007199254740993'].map((digits) => new Decimal(digits));
  expect((await summaryOf(prices, { total: sum() })).total.digits).toBe('-9007199254740992.70');
  await expect(summaryOf([1n, 0.5], { total: sum() })).rejects.toThrow('Convert them to one type');
});
