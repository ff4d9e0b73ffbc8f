import { UsageError } from '../../../core/support/errors.ts';
import type { ReadOptions } from '../input/input-format.ts';

/** Stands for a character that the file does not use. */
export const NONE = -1;
/** The delimiter of a file with one column. */
export const NO_DELIMITER = 'none';
/** The delimiter that stands for any run of spaces and tabs. */
export const WHITESPACE = 'whitespace';

/** The characters that give a file its shape. All but the delimiter are bytes, and may be NONE. */
export interface CsvDialect {
  delimiter: string;
  quote: number;
  /** Inside quotes, it makes text of a quote or of itself. A doubled quote is text with or without it. */
  escape: number;
  comment: number;
}

/** The delimiter as the kernel takes it: one byte, or NONE. Undefined if only csv-parse can read the dialect. */
export function delimiterByte({ delimiter }: CsvDialect): number | undefined {
  if (delimiter === NO_DELIMITER) return NONE;
  return Buffer.byteLength(delimiter) === 1 ? delimiter.charCodeAt(0) : undefined;
}

/** The delimiter as it is typed after `--delimiter`. */
export const delimiterName = ({ delimiter }: CsvDialect): string =>
  delimiter === '\t' ? 'tab' : delimiter.replace(/[^ -\uffff]/g, (each) => `\\x${Buffer.from(each).toString('hex')}`);

/** Programs that write these delimiters seldom quote their cells, so a quote may be just text. */
export const isOftenUnquoted = ({ delimiter }: CsvDialect): boolean => ['\t', '\x01', '::'].includes(delimiter);

function byteOf(flag: string, given: string | undefined, usual: number): number {
  if (given === undefined) return usual;
  if (given === 'none') return NONE;
  if (/^[!-~]$/.test(given) && !/[a-z\d]/i.test(given)) return given.charCodeAt(0);
  throw new UsageError(`--${flag} takes one ASCII punctuation mark or "none", not ${JSON.stringify(given)}.`);
}

/** All but the delimiter, which can be guessed. */
export function marksOf(options: ReadOptions): Omit<CsvDialect, 'delimiter'> {
  const quote = byteOf('quote', options.quote, '"'.charCodeAt(0));
  const escapeMark = byteOf('escape', options.escape, NONE);
  const marks = {
    quote,
    escape: escapeMark === quote ? NONE : escapeMark,
    comment: byteOf('comment', options.comment, NONE),
  };
  if (quote === NONE && marks.escape !== NONE)
    throw new UsageError('--escape works inside quotes, so it cannot go with --quote none.');
  const used = [...new Set(Buffer.from(options.delimiter ?? '')), ...Object.values(marks)].filter(
    (byte) => byte !== NONE,
  );
  if (new Set(used).size < used.length)
    throw new UsageError('--delimiter, --quote, --escape and --comment each need a character of their own.');
  return marks;
}
