// Every public step, applied to rows that the job makes itself, so that no reading or writing is timed.
import {
  column,
  count,
  countDistinct,
  defineTable,
  descending,
  list,
  loop,
  max,
  mean,
  median,
  type Pairs,
  type Rows,
  rowsOf,
  stddev,
  sum,
} from 'millrace';

export interface Sale {
  id: number;
  city: string;
  amount: number;
}

/** What a step is given. A value is a number or a `Sale`, and `amountOf` gives the number of either. */
export interface Given<Value> {
  rows: Rows<Value>;
  pairs: Pairs<number, Value>;
  /** One pair for each key. */
  lookUp: Pairs<number, number>;
  amountOf(value: Value): number;
  larger(a: Value, b: Value): Value;
  added(a: Value, b: Value): Value;
}

export interface Step {
  plan<Value>(given: Given<Value>): Rows<unknown> | Pairs<number, unknown>;
  /** How many rows it is timed on. */
  rows: number;
  /** Whether it is timed with many keys as well as with few. */
  usesKeys?: boolean;
}

const MILLION = 1_000_000;
const light = (plan: Step['plan']): Step => ({ plan, rows: 20 * MILLION });
const heavy = (plan: Step['plan']): Step => ({ plan, rows: MILLION });
const byKey = (plan: Step['plan']): Step => ({ plan, rows: 2 * MILLION, usesKeys: true });

const ten = Array.from({ length: 10 }, (_, i) => i);
const amounts = defineTable({ columns: { amount: column.number() } });
const pointOf = (amount: number) => [amount / 100, (amount % 7) / 7] as const;
const square = (west: number) => ({
  geometry: {
    type: 'Polygon' as const,
    coordinates: [
      [
        [west, 0],
        [west + 1, 0],
        [west + 1, 1],
        [west, 1],
        [west, 0],
      ],
    ],
  },
});

function total<Value>(values: Iterable<Value>, amountOf: (value: Value) => number): number {
  let soFar = 0;
  for (const value of values) soFar += amountOf(value);
  return soFar;
}

/** The reducer that several steps share. */
const totalling =
  <Value>(amountOf: (value: Value) => number) =>
  (_key: number, values: Iterable<Value>, emit: (row: number) => void) =>
    emit(total(values, amountOf));

export const STEPS: Record<string, Step> = {
  'no step': light(({ rows }) => rows),
  select: light(({ rows, amountOf }) => rows.select((row) => amountOf(row) + 1)),
  filter: light(({ rows, amountOf }) => rows.filter((row) => amountOf(row) > 500)),
  where: light(({ rows, amountOf }) =>
    rows.select((row) => ({ amount: amountOf(row) })).where({ amount: { gt: 500 } }),
  ),
  writtenAs: light(({ rows, amountOf }) => rows.select((row) => ({ amount: amountOf(row) })).writtenAs(amounts)),
  flatMap: light(({ rows }) => rows.flatMap((row, emit) => emit(row))),
  map: light(({ rows }) => rows.map<number, unknown>((row, emit) => emit(1, row))),
  keyBy: light(({ rows, amountOf }) => rows.keyBy(amountOf)),
  mapValues: light(({ pairs, amountOf }) => pairs.mapValues(amountOf)),
  selectAsync: heavy(({ rows, amountOf }) => rows.selectAsync(async (row) => amountOf(row), { concurrency: 16 })),
  union: light(({ rows }) => rows.union(rowsOf([]))),
  batches: heavy(({ rows }) => rows.batches()),
  'aggregate, of rows': light(({ rows, amountOf }) => rows.aggregate(sum(amountOf))),
  'top, of rows': light(({ rows, amountOf }) => rows.top(10, (row) => -amountOf(row))),
  'top, of rows, descending': light(({ rows, amountOf }) => rows.top(10, (row) => descending(amountOf(row)))),
  limit: light(({ rows }) => rows.limit(10)),
  sample: heavy(({ rows }) => rows.sample(0.01)),
  orderBy: heavy(({ rows, amountOf }) => rows.orderBy(amountOf)),
  'distinct, of rows': heavy(({ rows }) => rows.distinct()),
  numbered: heavy(({ rows }) => rows.numbered()),
  scan: heavy(({ rows, amountOf }) => rows.scan(amountOf, (a, b) => a + b)),
  'crossJoin, with one row': heavy(({ rows }) => rows.crossJoin(rowsOf([1]))),
  'joinWhere, with ten rows': heavy(({ rows, amountOf }) =>
    rows.joinWhere(rowsOf(ten), (row, band) => Math.floor(amountOf(row) / 100) === band),
  ),
  'joinWithin, ten squares': heavy(({ rows, amountOf }) =>
    rows.keyBy((row) => pointOf(amountOf(row))).joinWithin(rowsOf(ten.map(square))),
  ),
  'joinNearest, ten sites': heavy(({ rows, amountOf }) =>
    rows.keyBy((row) => pointOf(amountOf(row))).joinNearest(rowsOf(ten).keyBy((site) => [site, 0])),
  ),
  'loop, one round': heavy(({ rows }) => loop(rows, (previous) => previous.select((row) => row), { maxRounds: 1 })),
  'aggregate: count, sum, mean, max, stddev': byKey(({ pairs, amountOf: of }) =>
    pairs.aggregate({ n: count(), sum: sum(of), mean: mean(of), max: max(of), stddev: stddev(of) }),
  ),
  'aggregate: median': byKey(({ pairs, amountOf }) => pairs.aggregate(median(amountOf))),
  'aggregate: countDistinct': byKey(({ pairs, amountOf }) => pairs.aggregate(countDistinct(amountOf))),
  'aggregate: list': byKey(({ pairs }) => pairs.aggregate(list())),
  'fold, keeping one': byKey(({ pairs, larger }) => pairs.fold(larger)),
  'fold, adding up': byKey(({ pairs, added }) => pairs.fold(added)),
  'combine, reduce': byKey(({ pairs, added, amountOf }) => pairs.combine(added).reduce(totalling(amountOf))),
  'top, of pairs': byKey(({ pairs, amountOf }) => pairs.top(2, (value) => -amountOf(value))),
  reduce: byKey(({ pairs, amountOf }) => pairs.reduce(totalling(amountOf))),
  'partitionBy, reduce': byKey(({ pairs, amountOf }) =>
    pairs.partitionBy((key, reducers) => key % reducers).reduce(totalling(amountOf)),
  ),
  'sortValues, reduce': byKey(({ pairs, amountOf }) => pairs.sortValues(amountOf).reduce(totalling(amountOf))),
  'distinct, of pairs': byKey(({ pairs }) => pairs.distinct()),
  cogroup: byKey(({ pairs, lookUp, amountOf }) =>
    pairs.cogroup(lookUp).reduce((_key, { left, right }, emit) => emit(total(left, amountOf) * right.length)),
  ),
  'join, as auto chooses': byKey(({ pairs, lookUp }) => pairs.join(lookUp)),
  'join, repartition': byKey(({ pairs, lookUp }) => pairs.join(lookUp, { strategy: 'repartition' })),
  'sideInput, using': byKey(({ pairs, lookUp }) => {
    const byNumber = lookUp.sideInput((entries) => new Map(entries));
    return pairs.using(byNumber).mapValues((_value, key) => byNumber.value.get(key));
  }),
};
