import { UsageError } from '../support/errors.ts';
import type { Key } from '../values/keys/keys.ts';
import type { Decimal } from '../values/types/decimal.ts';

type Select<Value, Result> = (value: Value) => Result;

/** Folds a key's values into one. As far as it can, it does so before the shuffle. */
export interface Aggregator<Value, Result, Empty = unknown> {
  readonly operation: 'count' | 'sum' | 'mean' | 'min' | 'max' | 'stddev' | 'quantile' | 'countDistinct' | 'list';
  readonly select?: Select<Value, unknown>;
  readonly weight?: Select<Value, number>;
  readonly fraction?: number;
  /** Only types: what it gives, and what it gives for no values at all. */
  readonly result?: Result;
  readonly empty?: Empty;
}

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

/** An aggregator with no `select` does not know its input, so it gives one of these names in place of a type. */
interface ResultsFor<Input> {
  'a number': NumberLike<Input>;
  'one of them': OneOf<Input>;
  'their sum': SumOf<Input>;
  'a list': NonNullable<Input>[];
}

interface Summary<Takes, Gives extends keyof ResultsFor<unknown>, Empty> {
  (): Aggregator<Takes, Gives, Empty>;
  <Value, Input extends Takes = Takes & (number | null)>(
    select: Select<Value, Input>,
  ): Aggregator<Value, ResultsFor<Input>[Gives], Empty>;
}

interface Mean extends Summary<Amount, 'a number', null> {
  /** Each value counts `weight` times. */
  <Value, Input extends Amount>(
    select: Select<Value, Input>,
    weight: Select<Value, number>,
  ): Aggregator<Value, NumberLike<Input>, null>;
}

/** One whose type of result does not depend on its input. */
interface Statistic<Takes, Result> {
  (): Aggregator<Takes, Result, Result>;
  <Value>(select: Select<Value, Takes>): Aggregator<Value, Result, Result>;
}

const selecting =
  (operation: AnyAggregator['operation'], fraction?: number) =>
  <Value>(select?: Select<Value, unknown>) => ({ operation, select, fraction });

/** The number of values, nulls included. */
export const count = (): Aggregator<unknown, number, number> => ({ operation: 'count' });

/**
 * The sum of the values, or of what `select` takes from each. Like those below, it passes over nulls.
 * Bigints and Decimals are added exactly, and give their own type.
 */
export const sum: Summary<Amount, 'their sum', 0> = selecting('sum');

export const mean: Mean = <Value>(select?: Select<Value, unknown>, weight?: Select<Value, number>) =>
  ({ operation: 'mean', select, weight }) as const;

/** The first in the order of keys. */
export const min: Summary<Key, 'one of them', null> = selecting('min');

/** The last in the order of keys. */
export const max: Summary<Key, 'one of them', null> = selecting('max');

/** The standard deviation of a sample, as in SQL: null for fewer than two values. */
export const stddev: Statistic<Amount, number | null> = selecting('stddev');

/** The middle value, or the mean of the middle two. */
export const median: Summary<Amount, 'a number', null> = selecting('quantile', 0.5);

/** The value that lies `fraction` of the way from the least to the greatest by rank, interpolated. It is exact. */
export function quantile(fraction: number): Aggregator<Amount, 'a number', null>;
export function quantile<Value, Input extends Amount>(
  fraction: number,
  select: Select<Value, Input>,
): Aggregator<Value, NumberLike<Input>, null>;
export function quantile<Value>(fraction: number, select?: Select<Value, unknown>): Aggregator<Value, unknown> {
  if (typeof fraction === 'number' && fraction >= 0 && fraction <= 1) return selecting('quantile', fraction)(select);
  throw new UsageError(`quantile takes a fraction from 0 to 1, such as 0.95, not ${String(fraction)}.`);
}

/** How many different keys there are among the values. It is exact. */
export const countDistinct: Statistic<Key, number> = selecting('countDistinct');

/** The values in order, repeats included. One key's must fit in memory. */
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
