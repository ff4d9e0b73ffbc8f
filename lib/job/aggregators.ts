type Select<Value, Result = number | null> = (value: Value) => Result;

/** Folds a key's values into a number. Its state lives in typed arrays, and is combined before the shuffle. */
export interface Aggregator<Value, Result> {
  readonly operation: 'count' | 'sum' | 'mean' | 'min' | 'max';
  readonly select?: Select<Value>;
  readonly weight?: Select<Value, number>;
  /** Only a type: what it gives. */
  readonly result?: Result;
}

/** Stands for `number`, with null too if the values may all be null. */
type LikeInput = 'like the input';
type NumberLike<Input> = null extends Input ? number | null : number;

/** The number of values, nulls included. */
export const count = (): Aggregator<unknown, number> => ({ operation: 'count' });

/** The sum of the values, or of what `select` takes from each. Like those below, it passes over nulls. */
export function sum(): Aggregator<number | null, number>;
export function sum<Value>(select: Select<Value>): Aggregator<Value, number>;
export function sum<Value>(select?: Select<Value>): Aggregator<Value, number> {
  return { operation: 'sum', select };
}

interface Summary {
  (): Aggregator<number | null, LikeInput>;
  <Value, Input extends number | null>(select: Select<Value, Input>): Aggregator<Value, NumberLike<Input>>;
}

interface Mean extends Summary {
  /** Each value counts `weight` times. */
  <Value, Input extends number | null>(
    select: Select<Value, Input>,
    weight: Select<Value, number>,
  ): Aggregator<Value, NumberLike<Input>>;
}

export const mean: Mean = <Value>(select?: Select<Value>, weight?: Select<Value, number>) =>
  ({ operation: 'mean', select, weight }) as const;
export const min: Summary = <Value>(select?: Select<Value>) => ({ operation: 'min', select }) as const;
export const max: Summary = <Value>(select?: Select<Value>) => ({ operation: 'max', select }) as const;

/** What one aggregator gives, or an object of them. */
export type Aggregated<Given, Value> =
  Given extends Aggregator<never, infer Result>
    ? Result extends LikeInput
      ? NumberLike<Value>
      : Result
    : { [Name in keyof Given]: Aggregated<Given[Name], Value> };

export type AnyAggregator = Aggregator<never, unknown>;

export const isAggregator = (value: unknown): value is AnyAggregator =>
  typeof (value as AnyAggregator | undefined)?.operation === 'string';
