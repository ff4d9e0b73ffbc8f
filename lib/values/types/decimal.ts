import { MillraceError } from '../../support/errors.ts';

/** A decimal number with every digit kept, for values that a double would round. It is written out as a number. */
export class Decimal {
  /** Plain digits, such as `-12.50`: no exponent, plus sign or leading zeros. */
  readonly digits: string;

  constructor(digits: string) {
    if (!/^-?(0|[1-9]\d*)(\.\d+)?$/.test(digits)) throw new MillraceError(`"${digits}" is not a plain decimal number.`);
    this.digits = digits;
  }

  /** The nearest double. */
  valueOf(): number {
    return Number(this.digits);
  }

  toString(): string {
    return this.digits;
  }

  toJSON(): string {
    return this.digits;
  }
}
