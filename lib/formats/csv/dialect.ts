import { UsageError } from '../../support/errors.ts';
import type { ReadOptions } from '../input/input-format.ts';

/** Stands for a character that the file does not have. */
export const NONE = -1;
export const TAB = 9;
export const COMMA = 44;

/** The bytes that give a file its shape. Any may be NONE. */
export interface Dialect {
  delimiter: number;
  quote: number;
  /** Inside quotes, it makes text of a quote or of itself. A doubled quote is text with or without it. */
  escape: number;
  comment: number;
}

function byteOf(flag: string, given: string | undefined, usual: number): number {
  if (given === undefined) return usual;
  if (given === 'none') return NONE;
  if (/^[!-~]$/.test(given) && !/[a-z\d]/i.test(given)) return given.charCodeAt(0);
  throw new UsageError(`--${flag} takes one ASCII punctuation mark or "none", not ${JSON.stringify(given)}.`);
}

/** All but the delimiter, which can be guessed. */
export function marksOf(options: ReadOptions): Omit<Dialect, 'delimiter'> {
  const quote = byteOf('quote', options.quote, '"'.charCodeAt(0));
  const escapeMark = byteOf('escape', options.escape, NONE);
  const marks = {
    quote,
    escape: escapeMark === quote ? NONE : escapeMark,
    comment: byteOf('comment', options.comment, NONE),
  };
  if (quote === NONE && marks.escape !== NONE)
    throw new UsageError('--escape works inside quotes, so it cannot go with --quote none.');
  const delimiter = options.delimiter?.length === 1 ? options.delimiter.charCodeAt(0) : NONE;
  const used = [delimiter, ...Object.values(marks)].filter((byte) => byte !== NONE);
  if (new Set(used).size < used.length)
    throw new UsageError('--delimiter, --quote, --escape and --comment each need a character of their own.');
  return marks;
}
