import { MillraceError } from '../../support/errors.ts';

/**
 * A decimal number that keeps every digit, for values that a double would round. It can be a key, `sum` adds it
 * exactly, and it is written out as a number. For other arithmetic, pass its `digits` to a decimal library.
 * @example
 * new Decimal('19.99');
 */
export class Decimal {
  /** Plain digits, such as `-12.50`: no exponent, plus sign or leading zeros. */
  readonly digits: string;

  constructor(digits: string) {
    if (!/^-?(0|[1-9]\d*)(\.\d+)?$/.test(digits)) throw new MillraceError(`"${digits}" is not a plain decimal number.`);
    this.digits = digits;
  }

  /**
   * The nearest double, which is what `+` and `*` work on.
   * @example
   * Number(new Decimal('19.99')); // 19.99
   */
  valueOf(): number {
    return Number(this.digits);
  }

  /**
   * Its digits.
   * @example
   * String(new Decimal('12.50')); // '12.50'
   */
  toString(): string {
    return this.digits;
  }

  toJSON(): string {
    return this.digits;
  }
}
