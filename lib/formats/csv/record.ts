// One record at a time, for what the kernel declines: a quote in mid-cell, spaces around quotes, a ragged or blank row.
// It follows csv-parse with `trim` and `relax_quotes`, which the tests hold it to.
import { MAX_COLUMNS } from '../limits.ts';
import { textIn } from '../text/each-line.ts';
import { CR, LF } from '../text/source.ts';

const [TAB, SPACE, QUOTE] = [9, 32, 34];

export const isNewline = (byte: number): boolean => byte === LF || byte === CR;
const isSpace = (byte: number): boolean => byte === SPACE || byte === TAB;

export interface CsvRecord {
  /** The start and the end of each cell, quotes and spaces included. */
  cells: number[];
  /** Where its line break is, or the text ends. */
  end: number;
  problem?: string;
}

/** Where the quote that closes the one at `open` is, or `length`. */
function closingQuote(bytes: Buffer, open: number, length: number): number {
  let at = open + 1;
  while (at < length && (bytes[at] !== QUOTE || (at + 1 < length && bytes[at + 1] === QUOTE)))
    at += bytes[at] === QUOTE ? 2 : 1;
  return at;
}

/** The record at `start`, or undefined if it may go on past `length`. With `isFinal`, nothing follows `length`. */
export function recordAt(
  bytes: Buffer,
  start: number,
  length: number,
  delimiter: number,
  isFinal: boolean,
): CsvRecord | undefined {
  const cells: number[] = [];
  const endsCell = (at: number) => at >= length || bytes[at] === delimiter || isNewline(bytes[at]);
  const pastSpaces = (from: number) => {
    let at = from;
    while (!endsCell(at) && isSpace(bytes[at])) at++;
    return at;
  };
  /** A bad record is taken to end with its line, so that the lines after it are not lost. */
  const bad = (from: number, problem: string) => {
    let end = from;
    while (end < length && !isNewline(bytes[end])) end++;
    return end === length && !isFinal ? undefined : { cells, end, problem };
  };

  for (let from = start; ; ) {
    let at = pastSpaces(from);
    if (at < length && bytes[at] === QUOTE) {
      const [open, close] = [at, closingQuote(bytes, at, length)];
      at = close < length ? pastSpaces(close + 1) : length;
      if (at === length && !isFinal) return undefined;
      // In `"Weird Al" Yankovic` the quotes are just text. If they hide a separator, there is no telling what was meant.
      if (close === length || (!endsCell(at) && bytes.subarray(open, close).some((_, i) => endsCell(open + i)))) {
        return bad(open, `the quote that opens cell ${cells.length / 2 + 1} is not closed`);
      }
    }
    while (!endsCell(at)) at++;
    if (at === length && !isFinal) return undefined;
    if (cells.push(from, at) > 2 * MAX_COLUMNS)
      return bad(at, `the row has more than the limit of ${MAX_COLUMNS} cells`);
    if (at === length || bytes[at] !== delimiter) return { cells, end: at };
    from = at + 1;
  }
}

/** A cell's text, without its quotes or the spaces around it. Null if nothing at all is there; undefined if not UTF-8. */
export function cellTextIn(bytes: Buffer, from: number, to: number): string | null | undefined {
  let [start, end] = [from, to];
  while (start < end && isSpace(bytes[start])) start++;
  while (start < end && isSpace(bytes[end - 1])) end--;
  if (start === end) return null;
  if (bytes[start] !== QUOTE || closingQuote(bytes, start, end) !== end - 1) return textIn(bytes, start, end);
  return textIn(bytes, start + 1, end - 1)?.replaceAll('""', '"');
}

/** A row of nothing but separators and spaces. */
export const isBlank = (bytes: Buffer, { cells }: CsvRecord): boolean =>
  cells.every((start, i) => i % 2 === 1 || bytes.subarray(start, cells[i + 1]).every(isSpace));
