// Numbers of any type as plain digits, such as `-12.5`, for the few cases that doubles cannot settle.
// A double that is not whole stands for its shortest digits, so 0.1 and the Decimal 0.1 are equal.
import type { Decimal } from './decimal.ts';

export type Numeric = number | bigint | Decimal;

/** A double holds any decimal of this many digits. */
const SAFE_DIGITS = 15;

/** The shortest plain digits of a finite number. */
export function digitsOf(value: Numeric): string {
  if (typeof value === 'object') {
    const shortest = value.digits.includes('.') ? value.digits.replace(/\.?0*$/, '') : value.digits;
    return shortest === '-0' ? '0' : shortest;
  }
  if (typeof value === 'bigint' || Number.isInteger(value)) return String(BigInt(value));
  const [mantissa, exponent] = String(Math.abs(value)).split('e-');
  const digits = exponent ? `0.${'0'.repeat(Number(exponent) - 1)}${mantissa.replace('.', '')}` : mantissa;
  return value < 0 ? `-${digits}` : digits;
}

/** How many digits follow the point. */
export function placesIn(digits: string): number {
  const point = digits.indexOf('.');
  return point < 0 ? 0 : digits.length - point - 1;
}

/** The number times ten to the power of `places`, which must be at least as many as it has. */
export const unitsOf = (digits: string, places: number): bigint =>
  BigInt(digits.replace('.', '') + '0'.repeat(places - placesIn(digits)));

/** The reverse of `unitsOf`. */
export function digitsFromUnits(units: bigint, places: number): string {
  if (places === 0) return String(units);
  const digits = String(units < 0n ? -units : units).padStart(places + 1, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

export function compareDigits(a: string, b: string): number {
  if (a === b) return 0;
  const places = Math.max(placesIn(a), placesIn(b));
  return Math.sign(Number(unitsOf(a, places) - unitsOf(b, places)));
}

/** The double that equals it, or its shortest digits if none does. */
export function doubleOrDigits(value: bigint | Decimal): number | string {
  const nearest = Number(typeof value === 'bigint' ? value : value.digits);
  if (typeof value === 'bigint' ? Number.isSafeInteger(nearest) : value.digits.length <= SAFE_DIGITS) return nearest;
  const digits = digitsOf(value);
  return Number.isFinite(nearest) && digitsOf(nearest) === digits ? nearest : digits;
}

/** By exact value. Neither may be NaN. */
export function compareNumerics(a: Numeric, b: Numeric): number {
  if (typeof a !== 'object' && typeof b !== 'object') return a < b ? -1 : a > b ? 1 : 0;
  const x = Number(a);
  const y = Number(b);
  if (x !== y) return x < y ? -1 : 1;
  if (a === Infinity || b === -Infinity) return 1;
  if (a === -Infinity || b === Infinity) return -1;
  return compareDigits(digitsOf(a), digitsOf(b));
}
