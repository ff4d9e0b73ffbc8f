// What must compile and what must not. `npm run test:types` checks it against the shipped declarations; nothing runs it.
import type { CalendarDate, Decimal, Key, Pairs, ResultOf, RowOf, Rows, RunOptions } from 'millrace';
import { column, count, defineJob, defineTable, KeyMap, loop, max, param, run, runOnRows, stream, sum } from 'millrace';
import { expectTypeOf } from 'vitest';

type Sale = { city: string; amount: number };

declare function keyed<K extends Key>(): Pairs<K, string>;
declare const sales: Rows<Sale>;
declare function rowOf<Row>(rows: Rows<Row>): Row;

const table = defineTable({ columns: { city: column.text(), amount: column.number(), day: column.date() } });
expectTypeOf<RowOf<typeof table>['day']>().toEqualTypeOf<CalendarDate | null>();
const picked = table.pick('city', 'amount').dropNulls('city');
expectTypeOf<keyof RowOf<typeof picked>>().toEqualTypeOf<'city' | 'amount'>();
expectTypeOf<RowOf<typeof picked>['city']>().toEqualTypeOf<string>();
expectTypeOf<RowOf<typeof picked>['amount']>().toEqualTypeOf<number | null>();
// @ts-expect-error
table.pick('town');
const wide = table.pick('city').withOtherColumns().dropNulls().withFile();
expectTypeOf<RowOf<typeof wide>['city' | 'file']>().toEqualTypeOf<string>();
expectTypeOf<RowOf<typeof wide>['2024']>().toBeUnknown();
const tips = defineTable({ columns: { tip: column.number({ optional: true }) }, dialect: { delimiter: '::' } });
expectTypeOf<RowOf<typeof tips>['tip']>().toEqualTypeOf<number | null>();

const amounts = sales.keyBy((sale) => sale.city).mapValues((sale) => sale.amount);
const names = keyed<string>();
const inner = rowOf(amounts.join(names));
const left = rowOf(amounts.join(names, { kind: 'left' }));
const right = rowOf(amounts.join(names, { kind: 'right' }));
const full = rowOf(amounts.join(names, { kind: 'full' }));
expectTypeOf([inner.left, left.left]).toEqualTypeOf<number[]>();
expectTypeOf([inner.right, right.right]).toEqualTypeOf<string[]>();
expectTypeOf(left.right).toEqualTypeOf<string | undefined>();
expectTypeOf(full.right).toEqualTypeOf<string | undefined>();
expectTypeOf(right.left).toEqualTypeOf<number | undefined>();
expectTypeOf(full.left).toEqualTypeOf<number | undefined>();
expectTypeOf(amounts.join(names, { kind: 'anti' })).toEqualTypeOf<Pairs<string, number>>();
// @ts-expect-error
amounts.join(names, { strategy: 'marge' });
// @ts-expect-error
sales.keyBy((sale) => sale);
// @ts-expect-error
sales.map<string, number>((sale, emit) => emit(sale.city, sale.city));

// A data set of narrower rows serves where wider ones are asked for, and not the other way round.
expectTypeOf<Rows<Sale>>().toExtend<Rows<{ city: string | null }>>();
expectTypeOf<Pairs<string, Sale>>().toExtend<Pairs<Key, unknown>>();
expectTypeOf<Rows<{ city: string }>>().not.toExtend<Rows<Sale>>();

const job = defineJob({
  inputs: { sales: table.dropNulls() },
  params: { way: param.choice(['up', 'down']) },
  plan: ({ sales }, { way }) => {
    expectTypeOf(way).toEqualTypeOf<'up' | 'down'>();
    return sales.select((sale): Sale => sale);
  },
});
const twoOutputs = defineJob({ inputs: {}, plan: () => ({ sales, amounts }) });
expectTypeOf<ResultOf<typeof job>>().toEqualTypeOf<Sale>();
expectTypeOf((await run<typeof job>('job.ts')).rows).toEqualTypeOf<Sale[]>();
expectTypeOf((await run<Sale>('job.ts')).rows).toEqualTypeOf<Sale[]>();
expectTypeOf((await run<typeof twoOutputs>('job.ts')).rows.amounts).toEqualTypeOf<{ key: string; value: number }[]>();
expectTypeOf((await runOnRows(job, { sales: [] })).counters).toEqualTypeOf<Record<string, number>>();
for await (const row of stream<typeof job>('job.ts')) expectTypeOf(row).toEqualTypeOf<Sale>();
// @ts-expect-error
run('job.ts', { worker: 2 });
// @ts-expect-error
run(job);

const timed = defineTable({ columns: { amount: column.number(), day: column.date(), at: column.instant() } });
const onTimed = defineJob({ inputs: { timed: timed.dropNulls() }, plan: ({ timed }) => timed });
declare const untyped: RunOptions;
declare const arriving: AsyncIterable<{ amount: number; day: CalendarDate; note?: string }>;
run<typeof onTimed>('job.ts', { inputs: { timed: [{ amount: null, day: '2024-02-29', at: new Date() }] } });
run<typeof onTimed>('job.ts', { inputs: { timed: ['a.csv', 'b.csv'] } });
run<typeof onTimed>('job.ts', untyped);
run('job.ts', { inputs: { timed: arriving }, output: 'out.csv' });
stream<typeof onTimed>('job.ts', { inputs: { timed: arriving } });
// @ts-expect-error
run<typeof onTimed>('job.ts', { inputs: { timed: [{ amount: 'five' }] } });
// @ts-expect-error
run<typeof onTimed>('job.ts', { inputs: { timed: [{ amount: 5, dya: '2024-02-29' }] } });
// @ts-expect-error
stream<typeof onTimed>('job.ts', { inputs: { tiemd: arriving } });

expectTypeOf(loop(sales, (previous) => previous, { maxRounds: 2, untilEmpty: (next) => next })).toEqualTypeOf(sales);
// @ts-expect-error
loop(sales, (previous) => previous, { untilEmpty: (next) => next });

keyed<number>().join(keyed<bigint>());
keyed<Decimal>().join(keyed<number | null>());
keyed<number | string>().join(keyed<string>());
keyed<string>().join(keyed<number | string>());
keyed<'a'>().join(keyed<'b'>());
keyed<Date>().join(keyed<CalendarDate>());
keyed<Key>().join(keyed<number>());
keyed<number>().join(keyed<Key>());
keyed<null>().join(keyed<number>());
keyed<readonly [number, string | null]>().join(keyed<[bigint, string]>());
keyed<readonly [number, Key]>().join(keyed<[number | null, string] | null>());
keyed<number[]>().join(keyed<readonly [bigint, bigint]>());
keyed<readonly [number, string]>().join(keyed<Key[]>());

export const generic = <K extends Key, A, B>(a: Pairs<K, A>, b: Pairs<K, B>): Rows<[K, A, B]> =>
  a.join(b).select(({ key, left, right }) => [key, left, right]);
export const genericTuples = <K extends Key>(a: Pairs<[K, number], string>, b: Pairs<[K, number] | null, string>) =>
  a.join(b, { kind: 'semi' });

// @ts-expect-error
keyed<number>().join(keyed<string>());
// @ts-expect-error
keyed<string | null>().join(keyed<bigint | null>(), { kind: 'left' });
// @ts-expect-error
keyed<CalendarDate>().join(keyed<string>());
// @ts-expect-error
keyed<readonly [string, number]>().join(keyed<readonly [string, string]>());
// @ts-expect-error
keyed<readonly [string, [number | null]]>().join(keyed<readonly [string, [string | null]]>());
// @ts-expect-error
keyed<readonly [number, number]>().join(keyed<readonly [number]>());
// @ts-expect-error
keyed<number>().join(keyed<readonly [number]>());

const total = sales.aggregate(sum((sale) => sale.amount)).sideInput(([value]) => value);
export const shares: Rows<number> = sales.using(total).select((sale) => sale.amount / total.value);

export const summary: Rows<{ sales: number; most: number | null }> = sales.aggregate({
  sales: count(),
  most: max((sale) => sale.amount),
});

export const running: Rows<number> = sales
  .orderBy((sale) => sale.city)
  .scan(
    (sale) => sale.amount,
    (a, b) => a + b,
  )
  .select(({ row, total }) => total - row.amount);

export const lengths: Pairs<number, number> = sales
  .distinct()
  .sample(0.1, { seed: 2 })
  .limit(5)
  .numbered()
  .mapValues((sale) => sale.city.length);

export const both: Rows<string> = sales
  .keyBy((sale) => sale.city)
  .cogroup(keyed<string>())
  .reduce<string>((city, { left, right }, emit) => {
    for (const note of right) emit(`${city.trim()} ${note.trim()} ${left.length}`);
  });

const written = defineTable({ columns: { amount: column.number(), city: column.text() } });
expectTypeOf(rowOf(sales.writtenAs(written))).toEqualTypeOf<RowOf<typeof written>>();
sales.select(({ city }) => ({ city, amount: city ? 1 : undefined })).writtenAs(written);
// @ts-expect-error
sales.select(({ city }) => ({ city, amount: city })).writtenAs(written);
// @ts-expect-error
sales.select(({ city }) => ({ city })).writtenAs(written);
// @ts-expect-error
sales.select((sale) => ({ ...sale, tip: 1 })).writtenAs(written);
// @ts-expect-error
sales.select(({ city }) => ({ city, amount: null })).writtenAs(written.dropNulls('amount'));

declare const read: Rows<RowOf<typeof table>>;
declare const day: CalendarDate;
expectTypeOf(read.where({ day, amount: { gte: 5, lt: 9n }, city: { in: ['Oslo'] } })).toEqualTypeOf(read);
export const inOslo = <Row extends Sale>(rows: Rows<Row>): Rows<Row> => rows.where<Sale>({ city: 'Oslo' });
// @ts-expect-error
read.where({ town: 'Oslo' });
// @ts-expect-error
read.where({ day: '2024-03-02' });
// @ts-expect-error
read.where({ city: null });
// @ts-expect-error
read.where({ amount: { ge: 5 } });
// @ts-expect-error
read.where<{ town: string }>({ town: 'Oslo' });

export const byDay: Map<CalendarDate, number> = new KeyMap([[day, 1]]);
const grouped = sales.sideInput((rows) => KeyMap.groupBy(rows, (sale) => [sale.city, day]));
expectTypeOf(grouped.value.get(['Oslo', day])).toEqualTypeOf<Sale[] | undefined>();
expectTypeOf(amounts.sideInput((entries) => new KeyMap(entries)).value).toEqualTypeOf<KeyMap<string, number>>();
// @ts-expect-error
new KeyMap([[{ city: 'Oslo' }, 1]]);
