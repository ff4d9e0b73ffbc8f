import { MillraceError } from '../../support/errors.ts';
import { Decimal } from '../../values/types/decimal.ts';
import { digitsFromUnits, placesIn, unitsOf } from '../../values/types/digits.ts';
import { show } from '../failure.ts';

/** A bigint, or a decimal as a count of units with how many places they have. */
type Exact = bigint | [units: bigint, places: number];

export function refuse(operation: string, value: unknown): never {
  throw new MillraceError(
    `${operation}() takes numbers, and was given ${show(value)}. Give it a function that picks a number, or use fold.`,
  );
}

export function toExact(value: unknown): Exact {
  if (typeof value === 'bigint') return value;
  if (!(value instanceof Decimal)) return refuse('sum', value);
  const places = placesIn(value.digits);
  return [unitsOf(value.digits, places), places];
}

function add(a: Exact, b: Exact): Exact {
  if (typeof a === 'bigint') return typeof b === 'bigint' ? a + b : add(b, a);
  const units = typeof b === 'bigint' ? b : b[0];
  const places = typeof b === 'bigint' ? 0 : b[1];
  if (places > a[1]) return add(b, a);
  a[0] += places === a[1] ? units : units * 10n ** BigInt(a[1] - places);
  return a;
}

/** A combiner. It may change either. */
export const addExactly = add as (a: unknown, b: unknown) => unknown;

/** An exact sum with the sum of any plain numbers that came too, such as zeros that stand for nulls. */
export function exactTotal(exact: unknown, numbers: unknown): bigint | Decimal {
  if (!Number.isSafeInteger(numbers)) {
    throw new MillraceError(
      'sum() was given bigints or Decimals together with numbers that are not exact integers. Convert them to one type.',
    );
  }
  const total = add(exact as Exact, BigInt(numbers as number));
  return typeof total === 'bigint' ? total : new Decimal(digitsFromUnits(...total));
}
