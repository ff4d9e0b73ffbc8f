// Whether keys of two types can ever be equal, for the compiler. core/task/operators/meter.ts asks that of the keys of a run.

import type { Key } from '../values/keys/keys.ts';
import type { Decimal } from '../values/types/decimal.ts';
import type { DateTime } from '../values/types/time.ts';

type KindOf<K> = K extends number | bigint | Decimal
  ? 'number'
  : K extends string
    ? 'text'
    : K extends DateTime | Date
      ? 'time'
      : K extends boolean
        ? 'boolean'
        : 'tuple';

type PartsMayMatch<A extends readonly unknown[], B extends readonly unknown[]> = number extends
  | A['length']
  | B['length']
  ? MayMatch<A[number], B[number]>
  : [A, B] extends [readonly [infer FirstA, ...infer RestA], readonly [infer FirstB, ...infer RestB]]
    ? MayMatch<FirstA, FirstB> & PartsMayMatch<RestA, RestB>
    : [A['length'] & B['length']] extends [never]
      ? never
      : true;

/** Takes each member of one union with each of the other. */
type SomeMayMatch<A, B> = A extends unknown
  ? B extends unknown
    ? [A, B] extends [infer PartsA extends readonly unknown[], infer PartsB extends readonly unknown[]]
      ? PartsMayMatch<PartsA, PartsB>
      : KindOf<A> extends KindOf<B>
        ? true
        : never
    : never
  : never;

/** Any key at all, or only null: the type says nothing of its kind. */
type IsVague<K> = Key extends K | null ? true : [K] extends [null] ? true : false;

/** `true`, or `never`. */
type MayMatch<A, B> = true extends IsVague<A> | IsVague<B> ? true : SomeMayMatch<NonNullable<A>, NonNullable<B>>;

/** Asks nothing of a join's right side, unless its keys can never equal the left side's. */
export type Matchable<Left, Right> = [MayMatch<Left, Right>] extends [never]
  ? { 'These keys can never be equal. Convert one side, as with Number() or String()': [Left, Right] }
  : unknown;
