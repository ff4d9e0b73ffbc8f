// Mistakes in a job's functions that throw nothing by themselves, and correct jobs that look like them.
import { count, countDistinct, defineJob, descending, list, max, rowsOf, runOnRows, sum } from 'millrace';
import { describe, expect, test, vi } from 'vitest';

const sales = rowsOf([
  { city: 'Oslo', amount: 5 },
  { city: 'Lima', amount: 9 },
  { city: 'Oslo', amount: 1 },
]);
const byCity = sales.keyBy((sale) => sale.city);
const later = async (value) => value;
const nothing = () => {};

async function outcomeOf(plan) {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  try {
    const { rows } = await runOnRows(defineJob({ inputs: {}, plan }), {}, { reducers: 3 });
    return { rows, warnings: warn.mock.calls.flat() };
  } finally {
    warn.mockRestore();
  }
}

const first = (_, [value], emit) => emit(value);

// biome-ignore format: a table
describe('a mistake', () => {
  test.each([
    [() => sales.top(1, (sale) => -sale.city), /top gave NaN.*descending/],
    [() => sales.orderBy((sale) => [sale.amount, -sale.city]), /orderBy gave NaN/],
    [() => sales.orderBy((sale) => -sale.city).limit(1), /gave NaN/],
    [() => rowsOf(['7', '8', 'x']).top(1, (code) => -code), /gave NaN/],
    [() => byCity.top(1, (sale) => -sale.city), /gave NaN/],
    [() => byCity.sortValues((sale) => -sale.city).reduce(first), /gave NaN/],
    [() => rowsOf([3, 1]).orderBy((a, b) => (a > b ? 1 : -1)), /not a comparator/],
    [() => rowsOf(['b', 'a']).top(1, (a, b) => a.localeCompare(b)), /not a comparator/],
    [() => sales.filter(nothing), /filter returned undefined every time.*return/],
    [() => byCity.filter((_, sale) => nothing(sale)), /filter returned undefined/],
    [() => sales.select(nothing).top(1, () => 0), /select returned undefined/],
    [() => sales.selectAsync(async () => {}), /selectAsync returned undefined/],
    [() => byCity.mapValues(nothing), /mapValues returned undefined/],
    [() => byCity.fold((a, b) => { a.amount += b.amount; }), /fold never returns/],
    [() => sales.keyBy((sale) => sale.city, nothing), /keyBy never returns/],
    [() => byCity.aggregate({ n: count(), all: list(nothing) }), /aggregate never returns/],
    [() => byCity.reduce((city, values, emit) => emit(city, [...values].length)), /reduce passes emit a second/],
    [() => byCity.cogroup(byCity).reduce((city, { left }, out) => { out(city, left.length); }), /second argument/],
    [() => sales.flatMap((sale, emit) => emit(sale.city, sale.amount)), /flatMap passes emit a second/],
    [() => byCity.flatMap((city, sale, emit) => emit(city, sale)), /flatMap passes emit a second/],
    [() => sales.joinWhere(sales, nothing), /joinWhere never returns/],
    [() => sales.select((sale) => later(sale)).filter((sale) => sale.amount > 1), /select returned a promise.*selectAsync/],
    [() => byCity.reduce((_, values, emit) => emit({ n: values.length })), /reduce read length.*stream/],
    [() => byCity.reduce((_, values, emit) => emit({ first: values[0] })), /stream/],
    [() => { const n = sales.sideInput((rows) => rows.length); return sales.using(n).select(() => ({ n: n.value })); }, /sideInput read length/],
    [() => byCity.join(byCity, 'left'), /kind: 'left'/],
    [() => byCity.join(byCity, { how: 'left_outer' }), /kind: 'left'/],
    [() => sales.joinWhere(sales, () => true, { type: 'anti' }), /name, kind and strategy/],
    [() => sales.orderBy((sale) => sale.amount, 'desc'), /orderBy takes one sort key.*descending/],
    [() => sales.top(1, (sale) => sale.amount, 'desc'), /top takes one sort key/],
    [() => byCity.sortValues((sale) => sale.city, (sale) => sale.amount).reduce(first), /return an array/],
    ...[sales, byCity].map((each) => [() => each.distinct((sale) => sale.city), /distinct takes no argument/]),
    ...[sales, byCity].map((each) => [() => each.aggregate(count(), list()), /aggregate takes one argument/]),
    [() => sales.aggregate(count((sale) => sale.amount > 1)), /count takes no argument/],
    [() => byCity.fold((a) => a, 0), /no starting value/],
    [() => sales.orderBy((sale) => sale.amount, 'desc').limit(1), /before limit. orderBy takes one sort key/],
  ])('that could be meant gets one warning: %s', async (plan, warning) => {
    expect((await outcomeOf(plan)).warnings).toEqual([expect.stringMatching(warning)]);
  });

  test.each([
    [() => sales.filter((sale) => later(sale.amount > 6)), /filter returned a promise.*selectAsync/],
    [() => byCity.filter((city) => city === 'Lima' && later(false)), /filter returned a promise/],
    [() => sales.joinWhere(sales, () => later(false)), /joinWhere returned a promise/],
    [() => sales.select((sale) => ({ country: later(sale.city) })), /Promise.*selectAsync/],
    [() => sales.orderBy((a, b) => a.amount - b.amount), /not a comparator/],
    [() => byCity.sortValues((a, b) => a.amount - b.amount).reduce(first), /not a comparator/],
    [() => byCity.reduce((_, values, emit) => emit(values.map(String))), /stream, not an array/],
    ...[sum, max, countDistinct].map((of) => [() => byCity.aggregate(of(nothing)), /undefined/]),
    [() => sales.scan((sale) => [sale.amount], (a, b) => { a.push(...b); }), /scan never returns/],
    [() => byCity.aggregate(sum('amount')), /aggregator takes a function, not amount/],
    [() => sales.groupBy((sale) => sale.city), /no groupBy. Use keyBy/],
    [() => byCity.reduceByKey(nothing), /Use fold/],
    [() => sales.reduce(nothing), /step of pairs.*keyBy/],
    [() => byCity.orderBy(nothing), /step of rows.*select/],
    [() => byCity.sortValues(String).select(nothing), /next step is reduce/],
  ])('that cannot be meant stops the job: %s', async (plan, error) => {
    await expect(outcomeOf(plan)).rejects.toThrow(error);
  });
});

// biome-ignore format: a table
test.each([
  [() => sales.filter((sale) => ({ Lima: {} })[sale.city]), 1],
  [() => byCity.aggregate(count()).filter((city) => { if (city === 'Oslo') return true; }), 1],
  [() => sales.select((sale) => (sale.amount > 5 ? sale : undefined)).filter(Boolean), 1],
  [() => sales.filter(() => false).select(nothing), 0],
  [() => sales.flatMap((sale, emit) => [...sale.city].forEach(emit)), 12],
  [() => sales.flatMap((sale, f) => f([Math.max].map((f) => f(sale.amount, 0)))), 3],
  [() => byCity.reduce((city, _, f) => { { const f = Math.max; f(1, 2); } f(city); }), 2],
  [() => byCity.join(byCity, { name: 'left', note: 'ignored' }), 5],
  [() => sales.orderBy((sale, sign = -1) => sign * sale.amount), 3],
  [() => sales.top(2, (sale) => descending(sale.city)), 2],
  [() => rowsOf([{ ratio: Number.NaN }]).union(rowsOf([])).limit(1).sample(1), 1],
  [() => byCity.reduce((_, values, emit) => emit(Array.from(values).length)), 2],
  [() => sales.keyBy((sale) => sale.amount).fold(() => { throw new Error('twice'); }), 3],
  [() => sales.aggregate(max((sale) => { return sale.amount; })), 1],
])('a correct job gets no warning: %s', async (plan, length) => {
  const { rows, warnings } = await outcomeOf(plan);
  expect([rows.length, warnings]).toEqual([length, []]);
});

test('a library that asks for length before it iterates still works', async () => {
  const toArray = (values) => (values.length === undefined ? [...values] : values);
  const { rows } = await outcomeOf(() => byCity.reduce((_, values, emit) => emit(toArray(values).length)));
  expect(rows.map(({ value }) => value).sort()).toEqual([1, 2]);
});
