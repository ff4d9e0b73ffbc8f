// One record at a time, for what the kernel declines: a quote in mid-cell, spaces around quotes, an escape, a comment,
// a ragged or blank row. It follows csv-parse with `trim` and `relax_quotes`, which the tests hold it to.
import { MAX_COLUMNS } from '../input/limits.ts';
import { textIn } from '../input/text/each-line.ts';
import { CR, LF } from '../input/text/source.ts';
import { type Dialect, NONE, TAB } from './dialect.ts';

const SPACE = 32;
const BACKSLASH = 92;

export const isNewline = (byte: number): boolean => byte === LF || byte === CR;
const isSpace = (byte: number): boolean => byte === SPACE || byte === TAB;

export interface CsvRecord {
  /** The start and the end of each cell, quotes and spaces included. A comment has none. */
  cells: number[];
  /** Where its line break is, or the text ends. */
  end: number;
  problem?: string;
}

export const widthOf = ({ cells }: CsvRecord): number => cells.length / 2;

/** Where the quote that closes the one at `open` is, or `length`. */
function closingQuote(bytes: Buffer, open: number, length: number, { quote, escape: escapeMark }: Dialect): number {
  for (let at = open + 1; at < length; at++) {
    const byte = bytes[at];
    if (byte !== quote && byte !== escapeMark) continue;
    if (at + 1 < length && (bytes[at + 1] === quote || bytes[at + 1] === byte)) at++;
    else if (byte === quote) return at;
  }
  return length;
}

/** What to try, if a record that cannot be read holds a quote after a backslash. */
export function escapeAdvice(record: Buffer, { quote, escape: escapeMark }: Dialect): string {
  const isLikely = quote !== NONE && escapeMark === NONE && record.includes(Buffer.of(BACKSLASH, quote));
  return isLikely ? ". If a backslash escapes a quote, as in Spark's files, use --escape '\\'" : '';
}

/** The record at `start`, or undefined if it may go on past `length`. With `isFinal`, nothing follows `length`. */
export function recordAt(
  bytes: Buffer,
  start: number,
  length: number,
  dialect: Dialect,
  isFinal: boolean,
): CsvRecord | undefined {
  const { delimiter, quote } = dialect;
  const cells: number[] = [];
  const endsCell = (at: number) => at >= length || bytes[at] === delimiter || isNewline(bytes[at]);
  const pastSpaces = (from: number) => {
    let at = from;
    while (!endsCell(at) && isSpace(bytes[at])) at++;
    return at;
  };
  /** A bad record is taken to end with its line, so that the lines after it are not lost. */
  const toLineEnd = (from: number, problem?: (end: number) => string) => {
    let end = from;
    while (end < length && !isNewline(bytes[end])) end++;
    return end === length && !isFinal ? undefined : { cells, end, problem: problem?.(end) };
  };
  const badQuote = (open: number, fault: string) =>
    toLineEnd(open, (end) => {
      const unquoted = delimiter === TAB ? '. If quotes are just text, use --quote none' : '';
      const advice = escapeAdvice(bytes.subarray(open, end), dialect) || unquoted;
      return `the quote that opens cell ${cells.length / 2 + 1} ${fault}${advice}`;
    });

  if (start < length && bytes[start] === dialect.comment) return toLineEnd(start);
  for (let from = start; ; ) {
    let at = pastSpaces(from);
    if (at < length && bytes[at] === quote) {
      const open = at;
      const close = closingQuote(bytes, open, length, dialect);
      at = close < length ? pastSpaces(close + 1) : length;
      if (at === length && !isFinal) return undefined;
      if (close === length) return badQuote(open, 'is not closed');
      // In `"Weird Al" Yankovic` the quotes are just text. If they hide a separator, there is no telling what was meant.
      if (!endsCell(at)) {
        if (bytes.subarray(open, close).some((_, i) => endsCell(open + i))) return badQuote(open, 'is not closed');
        if (bytes[close - 1] === BACKSLASH) return badQuote(open, 'is closed before the cell ends');
      }
    }
    while (!endsCell(at)) at++;
    if (at === length && !isFinal) return undefined;
    if (cells.push(from, at) > 2 * MAX_COLUMNS)
      return toLineEnd(at, () => `the row has more than the limit of ${MAX_COLUMNS} cells`);
    if (at === length || bytes[at] !== delimiter) return { cells, end: at };
    from = at + 1;
  }
}

function unescaped(text: string, { quote, escape: escapeMark }: Dialect): string {
  const mark = String.fromCharCode(quote);
  if (escapeMark === NONE) return text.replaceAll(mark + mark, () => mark);
  const parts: string[] = [];
  let from = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code !== quote && code !== escapeMark) continue;
    if (text.charCodeAt(at + 1) !== quote && text.charCodeAt(at + 1) !== code) continue;
    parts.push(text.slice(from, at));
    from = ++at;
  }
  return parts.join('') + text.slice(from);
}

/** A cell's text, without its quotes or the spaces around it. Null if nothing at all is there; undefined if not UTF-8. */
export function cellTextIn(bytes: Buffer, from: number, to: number, dialect: Dialect): string | null | undefined {
  let start = from;
  let end = to;
  while (start < end && isSpace(bytes[start])) start++;
  while (start < end && isSpace(bytes[end - 1])) end--;
  if (start === end) return null;
  if (bytes[start] !== dialect.quote || closingQuote(bytes, start, end, dialect) !== end - 1)
    return textIn(bytes, start, end);
  const text = textIn(bytes, start + 1, end - 1);
  return text && unescaped(text, dialect);
}

/** A comment, or a row of nothing but separators and spaces. */
export function isBlank(bytes: Buffer, { cells }: CsvRecord): boolean {
  for (let i = 0; i < cells.length; i += 2) {
    for (let at = cells[i]; at < cells[i + 1]; at++) if (!isSpace(bytes[at])) return false;
  }
  return true;
}

/** `"",,` is how we write a row of nulls, since `,,` would be taken for padding. */
export function isRowOfNulls(bytes: Buffer, record: CsvRecord, { quote }: Dialect): boolean {
  const [start] = record.cells;
  return record.end - start === widthOf(record) + 1 && bytes[start] === quote && bytes[start + 1] === quote;
}
