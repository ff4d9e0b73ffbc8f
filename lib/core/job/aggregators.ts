import { UsageError } from '../support/errors.ts';
import type { Key } from '../values/keys/keys.ts';
import type { Decimal } from '../values/types/decimal.ts';
import { misuseOf } from './extra-arguments.ts';

type Select<Value, Result> = (value: Value) => Result;

/**
 * A ready-made reducer, for `aggregate`. It only describes the work; core/task/aggregation does it, mostly before the
 * shuffle.
 */
export interface Aggregator<Value, Result, Empty = unknown> {
  readonly operation: 'count' | 'sum' | 'mean' | 'min' | 'max' | 'stddev' | 'quantile' | 'countDistinct' | 'list';
  // Without `| undefined`, under `exactOptionalPropertyTypes` the compiler would blame any mismatch on its absence.
  readonly select?: Select<Value, unknown> | undefined;
  readonly weight?: Select<Value, number> | undefined;
  readonly fraction?: number | undefined;
  /** @internal See extra-arguments.ts. */
  readonly usage?: string | undefined;
  /** Never set: these two carry the type of its result, and of its result when there are no values. */
  readonly result?: Result | undefined;
  readonly empty?: Empty | undefined;
}

/** Puts the fix into the compiler's message, where the step before `aggregate` left its values `unknown`. */
export type IfUntyped<Value> = unknown extends Value
  ? 'Give the step before this its types, as in map<string, number>(…) or flatMap<number>(…)'
  : never;

type Amount = number | bigint | Decimal | null;

/** `number`, with null too if the values may all be null. */
type NumberLike<Input> = null extends Input ? number | null : number;
type OneOf<Input> = [Input] extends [number | null] ? NumberLike<Input> : Input;
/** The sum of nothing but nulls is the number 0. */
type SumOf<Input> = [Input] extends [number | null]
  ? number
  : Input extends number
    ? number
    : Input extends bigint
      ? bigint
      : Input extends null
        ? 0
        : Decimal;

/**
 * An aggregator without `select` does not know the type of its values when it is made. So its result's type is one of
 * these names, which `aggregate` looks up once it knows them.
 */
interface ResultsFor<Input> {
  'a number': NumberLike<Input>;
  'one of them': OneOf<Input>;
  'their sum': SumOf<Input>;
  'a list': NonNullable<Input>[];
}

type Summary<Takes, Gives extends keyof ResultsFor<unknown>, Empty> = {
  (): Aggregator<Takes, Gives, Empty>;
  <Value, Input extends Takes = Takes & (number | null)>(
    select: Select<Value, Input>,
  ): Aggregator<Value, ResultsFor<Input>[Gives], Empty>;
};

/** Each value counts `weight` times. */
type WeightedMean = <Value, Input extends Amount>(
  select: Select<Value, Input>,
  weight: Select<Value, number>,
) => Aggregator<Value, NumberLike<Input>, null>;

/** An aggregator whose result has the same type whatever its values are. */
type Statistic<Takes, Result> = {
  (): Aggregator<Takes, Result, Result>;
  <Value>(select: Select<Value, Takes>): Aggregator<Value, Result, Result>;
};

const selecting =
  (operation: AnyAggregator['operation'], fraction?: number) =>
  <Value>(select?: Select<Value, unknown>) => ({ operation, select, fraction });

/**
 * The number of values, nulls included.
 * @example
 * salesByCity.aggregate(count());
 */
export const count = (...extra: []): Aggregator<unknown, number, number> => ({
  operation: 'count',
  ...misuseOf('count', extra),
});

/**
 * The sum of the values, or of what `select` takes from each. Nulls are ignored. Bigints and Decimals are added
 * exactly, and keep their type.
 * @example
 * salesByCity.aggregate(sum((sale) => sale.amount));
 */
export const sum: Summary<Amount, 'their sum', 0> = selecting('sum');

/**
 * The mean, ignoring nulls. A second function gives each value a weight.
 * @example
 * salesByCity.aggregate(mean((sale) => sale.price, (sale) => sale.quantity));
 */
export const mean: WeightedMean & Summary<Amount, 'a number', null> = <Value>(
  select?: Select<Value, unknown>,
  weight?: Select<Value, number>,
) => ({ operation: 'mean', select, weight }) as const;

/**
 * The smallest value in the order of keys, ignoring nulls.
 * @example
 * salesByCity.aggregate(min((sale) => sale.day));
 */
export const min: Summary<Key, 'one of them', null> = selecting('min');

/**
 * The largest value in the order of keys, ignoring nulls.
 * @example
 * salesByCity.aggregate(max((sale) => sale.amount));
 */
export const max: Summary<Key, 'one of them', null> = selecting('max');

/**
 * The standard deviation of a sample, as in SQL. It is null for fewer than two values.
 * @example
 * salesByCity.aggregate(stddev((sale) => sale.amount));
 */
export const stddev: Statistic<Amount, number | null> = selecting('stddev');

/**
 * The middle value, or the mean of the middle two. It is exact, and ignores nulls.
 * @example
 * salesByCity.aggregate(median((sale) => sale.amount));
 */
export const median: Summary<Amount, 'a number', null> = selecting('quantile', 0.5);

/**
 * The value that lies `fraction` of the way through the sorted values, interpolated between two. It is exact, and
 * ignores nulls.
 * @example
 * amountsByCity.aggregate(quantile(0.95));
 */
export function quantile(fraction: number): Aggregator<Amount, 'a number', null>;
/**
 * The quantile of what `select` takes from each value.
 * @example
 * salesByCity.aggregate(quantile(0.95, (sale) => sale.amount));
 */
export function quantile<Value, Input extends Amount>(
  fraction: number,
  select: Select<Value, Input>,
): Aggregator<Value, NumberLike<Input>, null>;
export function quantile<Value>(fraction: number, select?: Select<Value, unknown>): Aggregator<Value, unknown> {
  if (typeof fraction === 'number' && fraction >= 0 && fraction <= 1) return selecting('quantile', fraction)(select);
  throw new UsageError(`quantile takes a fraction from 0 to 1, such as 0.95, not ${String(fraction)}.`);
}

/**
 * How many different values there are, ignoring nulls. They must be keys. It is exact.
 * @example
 * salesByCity.aggregate(countDistinct((sale) => sale.customer));
 */
export const countDistinct: Statistic<Key, number> = selecting('countDistinct');

/**
 * The values as a sorted array, with repeats and without nulls. One key's values must fit in memory.
 * @example
 * salesByCity.aggregate(list((sale) => sale.product));
 */
export const list: Summary<unknown, 'a list', never> = selecting('list');

/** What one aggregator gives, or an object of them. */
export type Aggregated<Given, Value> =
  Given extends Aggregator<never, infer Result>
    ? Result extends keyof ResultsFor<Value>
      ? ResultsFor<Value>[Result]
      : Result
    : { [Name in keyof Given]: Aggregated<Given[Name], Value> };

/** The same where there may be no values at all. */
export type AggregatedRows<Given, Row> =
  Given extends Aggregator<never, unknown, infer Empty>
    ? Aggregated<Given, Row> | Empty
    : { [Name in keyof Given]: AggregatedRows<Given[Name], Row> };

export type AnyAggregator = Aggregator<never, unknown>;

export const isAggregator = (value: unknown): value is AnyAggregator =>
  typeof (value as AnyAggregator | undefined)?.operation === 'string';
