// A record is one row's stretch of a CSV file, cut into cells. It may span several lines.
import { plural } from '../../../core/support/sizes.ts';
import { CR, LF } from '../input/text/source.ts';
import { type Cell, trimmedText } from './cell.ts';
import { type CsvDialect, NONE } from './dialect.ts';

/** The first `length` bytes hold a piece of a file's text. */
export interface TextPiece {
  bytes: Buffer;
  length: number;
  /** Nothing follows it. */
  isAtEnd: boolean;
}

export interface CsvRecord {
  start: number;
  /** Where its line break is, or the text ends. */
  end: number;
  /** A comment has none. */
  cells: Cell[];
  /** Why it cannot be read. Such a record ends with its line, so that the lines after it are not lost. */
  problem?: string;
}

export const isNewline = (byte: number): boolean => byte === LF || byte === CR;

/** Where the line that holds `from` ends. */
export function lineEnd({ bytes, length }: TextPiece, from: number): number {
  let at = from;
  while (at < length && !isNewline(bytes[at])) at++;
  return at;
}

export function pastNewlines({ bytes, length }: TextPiece, from: number): number {
  let at = from;
  while (at < length && isNewline(bytes[at])) at++;
  return at;
}

/** What to try, if a record that cannot be read holds a quote after a backslash. */
export function escapeAdvice(record: Buffer | string, { quote, escape: escapeMark }: CsvDialect): string {
  const isLikely = quote !== NONE && escapeMark === NONE && record.includes(`\\${String.fromCharCode(quote)}`);
  return isLikely ? ". If a backslash escapes a quote, as in Spark's files, use --escape '\\'" : '';
}

/** A comment, or a row of nothing but delimiters and spaces. */
export const isBlank = ({ cells, problem }: CsvRecord): boolean =>
  !problem && cells.every((cell) => !cell.isQuoted && trimmedText(cell) === '');

/** `"",,` is how we write a row of nulls, since `,,` would be taken for padding. */
export const isRowOfNulls = ({ cells }: CsvRecord): boolean =>
  cells.every(({ text, isQuoted }, i) => text === '' && isQuoted === (i === 0));

/** Why a record is not a row of `width` cells, with the option that may mend it. */
export function problemOf(record: CsvRecord, bytes: Buffer, dialect: CsvDialect, width: number): string | undefined {
  const { start, end, cells, problem } = record;
  if (problem || cells.length === width) return problem;
  const written = bytes.subarray(start, end);
  let advice = escapeAdvice(written, dialect);
  if (width === 1) advice = '. If each line is one cell, use --delimiter none';
  else if (dialect.comment === NONE && /[#%]/.test(String.fromCharCode(written[0])))
    advice = `. If it is a comment, use --comment '${String.fromCharCode(written[0])}'`;
  else if (dialect.delimiter === '\t' && written.toString().trim().split(/\s+/).length === width)
    advice = '. If spaces and tabs both separate cells, use --delimiter whitespace';
  return `the row has ${plural(cells.length, 'cell')} where ${width} ${width === 1 ? 'is' : 'are'} expected${advice}`;
}
