import type { ReadValue } from './stored-types.ts';

/** The most rows that are decoded at a time: few enough to stay in the processor's cache. */
export const BATCH = 1024;

/** Each makes a value from its number in a table. */
export type NumberKind = 'number' | 'integer' | 'bigint' | 'date' | 'dateTime' | 'instant';

/** Decodes `count` values of a fixed width to the start of `into.numbers`. It puts NaN for any that is not plain. */
export type DecodeNumbers = (view: DataView, at: number, count: number, into: ValueTable) => void;

/** How a leaf's bytes become values. */
export interface ValueReader {
  /** Reads any value. The members below are short cuts to the same. */
  read: ReadValue;
  /** A job could change one of its values, so rows must not share them. */
  isMutable: boolean;
  numbers?: { kind: NumberKind; decode: DecodeNumbers };
  /** A value that is not empty is just its text. */
  isText?: boolean;
}

const NO_NUMBERS = new Float64Array(0);
const NO_NANOSECONDS = new Int32Array(0);

/**
 * A dictionary, or a batch's values. Where a leaf is decoded to numbers, an entry is its number, which for a time is
 * seconds, unless that is NaN. Any other entry is its cell, or null if it has none, as the one at `nullIndex` never has.
 */
export class ValueTable {
  cells: unknown[];
  readonly numbers: Float64Array;
  readonly nanoseconds: Int32Array;
  readonly nullIndex: number;

  constructor(size: number, kind?: NumberKind) {
    this.nullIndex = size;
    this.cells = new Array(kind ? 1 : size + 1).fill(null);
    this.numbers = kind ? new Float64Array(size + 1).fill(Number.NaN) : NO_NUMBERS;
    this.nanoseconds = kind === 'dateTime' || kind === 'instant' ? new Int32Array(size) : NO_NANOSECONDS;
  }
}
