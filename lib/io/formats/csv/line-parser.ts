// The general CSV reader, which is csv-parse. It reads a file's head, every dialect that the kernel does not take, and
// the rows that the kernel declines: those with text or spaces around a quoted part, an escape or a bad cell.
//
// csv-parse tells where a cell is, and whether it was quoted, only through callbacks that cost several times as much as
// the parsing. So each value that it gives is found again in the text.
import { isUtf8 } from 'node:buffer';
import { CsvError, parse } from 'csv-parse/sync';
import { assert } from '../../../core/support/assert.ts';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../input/limits.ts';
import type { Cell } from './cell.ts';
import { type CsvDialect, isOftenUnquoted, NO_DELIMITER, NONE, WHITESPACE } from './dialect.ts';
import { type CsvRecord, escapeAdvice, isNewline, lineEnd, pastNewlines, type TextPiece } from './records.ts';

function delimitersOf({ delimiter }: CsvDialect): string[] {
  if (delimiter === WHITESPACE) return [' ', '\t'];
  // A line break ends a record before it can end a cell.
  return [delimiter === NO_DELIMITER ? '\n' : delimiter];
}

/** The values of each record. If a quote is left open, they are those that it would have were it closed at the end. */
function valuesIn(lines: string, dialect: CsvDialect): string[][] {
  const quote = dialect.quote !== NONE && String.fromCharCode(dialect.quote);
  try {
    // csv-parse gives no record for a last line of nothing but spaces.
    return parse(isNewline(lines.charCodeAt(lines.length - 1)) ? lines : `${lines}\n`, {
      delimiter: delimitersOf(dialect),
      record_delimiter: ['\r\n', '\n', '\r'],
      quote,
      escape: quote,
      ltrim: true,
      relax_quotes: true,
      relax_column_count: true,
      ignore_last_delimiters: MAX_COLUMNS + 1,
    });
  } catch (error) {
    if (error instanceof CsvError && error.code === 'CSV_QUOTE_NOT_CLOSED') return valuesIn(lines + quote, dialect);
    throw error;
  }
}

/**
 * Spells each escaped quote as a doubled one, which has the same length. csv-parse's own `escape` would drop the
 * backslash of `\n`, and refuse doubled quotes.
 */
function withDoubledQuotes(bytes: Buffer, { quote, escape: escapeMark }: CsvDialect): string {
  const copy = Buffer.from(bytes);
  for (let at = copy.indexOf(escapeMark); at >= 0; at = copy.indexOf(escapeMark, at + 2))
    if (copy[at + 1] === quote) copy[at] = quote;
  return copy.toString();
}

/** The text with U+FFFD only where it is not UTF-8. One that the file really holds becomes U+FFFC. */
const withOnlyFaultsReplaced = (bytes: Buffer): string =>
  Buffer.from(bytes.toString('latin1').replaceAll('\xef\xbf\xbd', '\xef\xbf\xbc'), 'latin1').toString();

/** The text with one of this mark for every two. */
function halved(text: string, byte: number): string {
  const mark = String.fromCharCode(byte);
  return byte === NONE ? text : text.replaceAll(mark + mark, () => mark);
}

/** What csv-parse passes over at the start of a cell. */
const isSpace = (code: number): boolean => (code <= 32 || code >= 160) && /\s/.test(String.fromCharCode(code));

/** Where a quote that is open at `from` is closed, or -1. */
function closingQuote({ bytes, length }: TextPiece, from: number, { quote, escape: escapeMark }: CsvDialect): number {
  for (let at = from; at < length; at++) {
    const byte = bytes[at];
    if (byte === escapeMark || (byte === quote && at + 1 < length && bytes[at + 1] === quote)) at++;
    else if (byte === quote) return at;
  }
  return -1;
}

/** Stops before a comment, after a record with a problem, and before one that is left open, unless `isFinal`. */
function parseLines(text: TextPiece, from: number, to: number, dialect: CsvDialect, isFinal: boolean): CsvRecord[] {
  const bytes = text.bytes.subarray(from, to);
  const faults = isUtf8(bytes) ? '' : withOnlyFaultsReplaced(bytes);
  const original = bytes.toString();
  const lines = dialect.escape === NONE ? original : withDoubledQuotes(bytes, dialect);
  const delimiters = delimitersOf(dialect);
  /** In `lines`. */
  let at = 0;
  const isLineEnd = () => at >= lines.length || isNewline(lines.charCodeAt(at));
  const [delimiter, otherDelimiter = delimiter] = delimiters;
  const isCellEnd = () => isLineEnd() || lines.startsWith(delimiter, at) || lines.startsWith(otherDelimiter, at);

  /** Moves past the cell that has this value. Gives what is wrong with its quote, if it cannot be read. */
  function passCell(value: string): Cell | string {
    const start = at;
    while (isSpace(lines.charCodeAt(at)) && !isCellEnd()) at++;
    const open = at;
    if (lines.charCodeAt(open) === dialect.quote) {
      let close = lines.indexOf(lines[open], open + 1);
      while (close >= 0 && lines[close + 1] === lines[open]) close = lines.indexOf(lines[open], close + 2);
      if (close < 0) return 'is open';
      for (at = close + 1; !isCellEnd(); ) at++;
      // An escaped quote opens no cell.
      if (original[open] === lines[open] && lines.slice(close + 1, at).trim() === '') {
        const quoted = at === close + 1 ? value : halved(lines.slice(open + 1, close), dialect.quote);
        return { text: halved(quoted, dialect.escape), isQuoted: true, isUtf8: true };
      }
      // The quotes are just text, as in `"Weird Al" Yankovic`. If they hide the end of a cell, there is no telling.
      const written = original.slice(start, at);
      if ([...delimiters, '\r', '\n'].some((each) => written.includes(each))) return 'is not closed';
      if (escapeAdvice(written, dialect)) return 'is closed before the cell ends';
    } else at += value.length;
    assert(isCellEnd(), "csv-parse's value ends where its cell does");
    return { text: original.slice(start, at), isQuoted: false, isUtf8: true };
  }

  const records: CsvRecord[] = [];
  let start = from;
  for (const values of valuesIn(lines, dialect)) {
    if (start >= to || text.bytes[start] === dialect.comment) break;
    const cells: Cell[] = [];
    let problem = values.length > MAX_COLUMNS ? `the row has more than the limit of ${MAX_COLUMNS} cells` : undefined;
    let end = lineEnd(text, start);
    for (let field = 0; field < Math.min(values.length, MAX_COLUMNS); field++) {
      if (field > 0) at += delimiter.length;
      const cellStart = at;
      const cell = passCell(values[field]);
      if (cell === 'is open' && !isFinal) return records;
      if (typeof cell === 'string') {
        const unquoted = isOftenUnquoted(dialect) ? '. If quotes are just text, use --quote none' : '';
        const advice = escapeAdvice(original.slice(cellStart).split(/[\r\n]/, 1)[0], dialect) || unquoted;
        problem = `the quote that opens cell ${cells.length + 1} ${cell === 'is open' ? 'is not closed' : cell}${advice}`;
        break;
      }
      if (faults) cell.isUtf8 = !faults.slice(cellStart, at).includes('\ufffd');
      // To csv-parse, a run of white space is several delimiters with empty cells between them.
      if (dialect.delimiter !== WHITESPACE || at > cellStart) cells.push(cell);
      for (let i = cellStart; i < at && cell.isQuoted; i++)
        if (isNewline(lines.charCodeAt(i))) end = lineEnd(text, end + 1);
    }
    records.push({ start, end, cells, problem });
    if (problem) break;
    const lineBreak = lines.startsWith('\r\n', at) ? 2 : 1;
    at += lineBreak;
    start = end + lineBreak;
  }
  return records;
}

/**
 * The records on about `lines` lines from `start`, which must not be a line break. There is at least one, unless the
 * first may go on past the text.
 */
export function recordsAt(text: TextPiece, start: number, dialect: CsvDialect, lines: number): CsvRecord[] {
  const { bytes, length, isAtEnd } = text;
  const isWhole = (end: number) => end < length || isAtEnd;
  if (bytes[start] === dialect.comment) {
    const end = lineEnd(text, start);
    return isWhole(end) ? [{ start, end, cells: [] }] : [];
  }
  let end = start;
  /** Takes in one more line, if the text has all of it. */
  const addLine = () => {
    const next = lineEnd(text, end);
    if (end === length || !isWhole(next)) return false;
    end = pastNewlines(text, next);
    return true;
  };
  for (let count = 0; count < lines && addLine(); ) count++;
  while (end > start) {
    const records = parseLines(text, start, end, dialect, false);
    if (records.length > 0) return records;
    // A quote is open. csv-parse starts again only once that is closed, and on twice as much, as another may follow.
    const close = closingQuote(text, end, dialect);
    if (close < 0 || !isWhole(lineEnd(text, close)))
      return isAtEnd || length - start > MAX_RECORD_BYTES ? parseLines(text, start, end, dialect, true) : [];
    for (const wanted = Math.max(close, 2 * end - start); end <= wanted && addLine(); );
  }
  return [];
}
