import assert from 'node:assert/strict';
import type { Geometry, Key, Pairs, Point, RowOf, Rows, Table } from 'millrace';
import {
  CalendarDate,
  column,
  compareKeys,
  count,
  counter,
  DateTime,
  Decimal,
  defineJob,
  defineTable,
  descending,
  geodesicKm,
  Instant,
  max,
  mean,
  min,
  param,
  perWorker,
  runOnRows,
  sphereKm,
  sum,
  textLines,
} from 'millrace';

const sales = defineTable({
  file: 'sales*',
  columns: { city: column.text(), day: column.date('Sold on', { dateOrder: 'dmy' }), amount: column.number() },
});
const cities = defineTable({ columns: { city: column.text(), country: column.text() }, order: ['city', 'country'] });

const small = counter('small sales');

const totals = defineJob({
  description: 'Total sales in each city',
  inputs: { sales: sales.pick('city', 'amount').dropNulls() },
  params: { least: param.number(0, 'the smallest sale to count') },
  columns: ['city', 'total'],
  plan: ({ sales }, { least }) =>
    sales
      .map<string, number>((sale, emit) => (sale.amount >= least ? emit(sale.city, sale.amount) : small.add()))
      .combine((a, b) => a + b)
      .reduce<{ city: string; total: number }>((city, amounts, emit) => {
        let total = 0;
        for (const amount of amounts) total += amount;
        emit({ city, total });
      })
      .orderBy((row) => [descending(row.total), row.city]),
});

export default totals;

const someSales = [
  { city: 'Oslo', day: '02/01/2024', amount: 5 },
  { city: 'Lima', day: '03/01/2024', amount: 9 },
  { city: 'Oslo', day: '01/01/2024', amount: 1 },
];
assert.deepEqual(
  await runOnRows(totals, { sales: someSales.map(({ city, amount }) => ({ city, amount })) }, { params: { least: 2 } }),
  {
    rows: [
      { city: 'Lima', total: 9 },
      { city: 'Oslo', total: 5 },
    ],
    counters: { 'small sales': 1 },
  },
);

const byCountry = defineJob({
  inputs: { sales: sales.dropNulls(), cities },
  plan: ({ sales, cities }) => {
    const countries = cities
      .keyBy(
        (row) => row.city,
        (row) => row.country,
      )
      .sideInput((entries) => new Map(entries));
    const rate = perWorker(async () => 2);
    return sales
      .using(countries, rate)
      .keyBy(
        (sale) => countries.value.get(sale.city) ?? null,
        (sale) => sale.amount * rate.value,
      )
      .aggregate({ sales: count(), total: sum(), mean: mean(), least: min(), most: max() })
      .select((country, figures) => ({ country, ...figures }))
      .orderBy((row) => row.country);
  },
});
const { rows } = await runOnRows(byCountry, { sales: someSales, cities: [{ city: 'Oslo', country: 'Norway' }] });
assert.deepEqual(rows[1], { country: 'Norway', sales: 2, total: 12, mean: 6, least: 2, most: 10 });

const firstSales = defineJob({
  inputs: { sales: sales.dropNulls() },
  plan: ({ sales }) =>
    sales
      .keyBy((sale) => sale.city)
      .sortValues((sale) => sale.day.epochDays)
      .reduce<{ city: string; amount: number }>((city, [first], emit) => emit({ city, amount: first.amount }))
      .orderBy((row) => row.city),
});
assert.deepEqual((await runOnRows(firstSales, { sales: someSales })).rows[1], { city: 'Oslo', amount: 1 });

export const values = [CalendarDate, compareKeys, DateTime, Decimal, geodesicKm, Instant, sphereKm, textLines];
export type Types = [Geometry, Key, Pairs<string, number>, Point, RowOf<typeof sales>, Rows<number>, Table<never>];
