import type { ReadValue } from './stored-types.ts';

/** The most rows that are decoded at a time: few enough to stay in the processor's cache. */
export const BATCH = 1024;

/** What the entries of a table's `numbers` stand for. */
export type NumberKind = 'number' | 'integer' | 'bigint' | 'date' | 'dateTime' | 'instant';

/** Decodes `count` values of a fixed width to the start of `into.numbers`. It writes NaN for any that it cannot. */
export type DecodeNumbers = (view: DataView, at: number, count: number, into: ValueTable) => void;

/** How a leaf's bytes become values. */
export interface ValueReader {
  /** Reads any value. The members below are short cuts to the same. */
  read: ReadValue;
  /** A job could change one of its values, so rows must not share them. */
  isMutable: boolean;
  numbers?: { kind: NumberKind; decode: DecodeNumbers };
  /** `read` gives each value that is not empty as its plain text, so a whole batch can be decoded at once. */
  isText?: boolean;
}

const NO_NUMBERS = new Float64Array(0);
const NO_NANOSECONDS = new Int32Array(0);

/**
 * Decoded values that rows refer to by index: a chunk's dictionary, or the values of one batch.
 * A column of numbers or times keeps an entry in `numbers`, a time as seconds, so that no object is made for it yet.
 * Where that holds NaN, and in all other columns, the entry is in `cells`. The entry at `nullIndex` is always null.
 */
export class ValueTable {
  cells: unknown[];
  readonly numbers: Float64Array;
  readonly nanoseconds: Int32Array;
  readonly nullIndex: number;
  /** A dictionary's entries never change. A batch's table is filled again for each batch. */
  isDictionary = false;

  constructor(size: number, kind?: NumberKind) {
    this.nullIndex = size;
    this.cells = new Array(kind ? 1 : size + 1).fill(null);
    this.numbers = kind ? new Float64Array(size + 1).fill(Number.NaN, size) : NO_NUMBERS;
    this.nanoseconds = kind === 'dateTime' || kind === 'instant' ? new Int32Array(size) : NO_NANOSECONDS;
  }
}
