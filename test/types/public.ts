// What must compile and what must not. `npm run typecheck` checks this file; nothing runs it.
import { type CalendarDate, count, type Decimal, type Key, max, type Pairs, type Rows, sum } from 'millrace';

declare function keyed<K extends Key>(): Pairs<K, string>;
declare const sales: Rows<{ city: string; amount: number }>;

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
