// The general CSV reader, which is csv-parse. It reads a file's head, every dialect that the kernel does not take, and
// the rows that the kernel declines: those with a quote in mid-cell, spaces around quotes, an escape or a bad cell.
import { isUtf8 } from 'node:buffer';
import { CsvError, type Options, parse } from 'csv-parse/sync';
import { plural } from '../../support/sizes.ts';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../input/limits.ts';
import { CR, LF } from '../input/text/source.ts';
import { type Cell, cellIn, trimmedText } from './cell.ts';
import { type CsvDialect, isOftenUnquoted, NO_DELIMITER, NONE, WHITESPACE } from './dialect.ts';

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

function delimitersOf({ delimiter }: CsvDialect): string[] {
  if (delimiter === WHITESPACE) return [' ', '\t'];
  // A line break ends a record before it can end a cell.
  return [delimiter === NO_DELIMITER ? '\n' : delimiter];
}

const optionsFor = (dialect: CsvDialect): Options => ({
  delimiter: delimitersOf(dialect),
  record_delimiter: ['\r\n', '\n', '\r'],
  quote: dialect.quote !== NONE && String.fromCharCode(dialect.quote),
  escape: dialect.quote !== NONE && String.fromCharCode(dialect.quote),
  relax_column_count: true,
  ignore_last_delimiters: MAX_COLUMNS + 1,
});

/**
 * Spells each escaped quote as a doubled one, which has the same length. csv-parse's own `escape` would drop the
 * backslash of `\n`, and refuse doubled quotes.
 */
function withDoubledQuotes(bytes: Buffer, { quote, escape: escapeMark }: CsvDialect): Buffer {
  if (escapeMark === NONE) return bytes;
  const copy = Buffer.from(bytes);
  for (let at = copy.indexOf(escapeMark); at >= 0; at = copy.indexOf(escapeMark, at + 2))
    if (copy[at + 1] === quote) copy[at] = quote;
  return copy;
}

/** What to try, if a record that cannot be read holds a quote after a backslash. */
function escapeAdvice(record: Buffer, { quote, escape: escapeMark }: CsvDialect): string {
  const isLikely = quote !== NONE && escapeMark === NONE && record.includes(`\\${String.fromCharCode(quote)}`);
  return isLikely ? ". If a backslash escapes a quote, as in Spark's files, use --escape '\\'" : '';
}

/** Thrown from a callback to make csv-parse stop. */
const STOP = Symbol('stop');

/** Gives csv-parse some whole lines, and collects their records with their places in the text. */
class LineParser {
  private readonly records: CsvRecord[] = [];
  private readonly text: TextPiece;
  private readonly dialect: CsvDialect;
  private readonly start: number;
  /** The lines as csv-parse gets them. */
  private readonly input: Buffer;
  private recordStart: number;
  private cellStart: number;
  private cells: Cell[] = [];

  constructor(text: TextPiece, start: number, end: number, dialect: CsvDialect) {
    this.text = text;
    this.dialect = dialect;
    this.start = start;
    this.input = withDoubledQuotes(text.bytes.subarray(start, end), dialect);
    this.recordStart = start;
    this.cellStart = start;
  }

  /** Stops before a comment, and after a record with a problem. With `isFinal`, no later line can close a quote. */
  parse(isFinal: boolean): CsvRecord[] {
    const { input, dialect, start, records } = this;
    const options = optionsFor(dialect);
    // A callback for each cell costs more than the parsing, so plain lines do without.
    if ((dialect.quote !== NONE && input.includes(dialect.quote)) || !isUtf8(input)) {
      options.ltrim = true;
      options.relax_quotes = true;
      options.cast = (value, { quoting, bytes }) => this.addCell(value, quoting, start + bytes);
    }
    options.on_record = (texts, { bytes }) => {
      if (!options.cast) this.cells = texts.map((text) => ({ text, isQuoted: false, isUtf8: true }));
      this.addRecord(start + bytes);
      return null;
    };
    try {
      parse(input, options);
      // It gives no record for a last line of nothing but spaces.
      if (records.length === 0) this.addRecord(start + input.length);
    } catch (error) {
      if (error === STOP) return records;
      if (!(error instanceof CsvError && error.code === 'CSV_QUOTE_NOT_CLOSED')) throw error;
      if (isFinal && records.length === 0) this.addBadQuote('is not closed');
    }
    return records;
  }

  private addCell(value: string, isQuoted: boolean, end: number): void {
    const written = cellIn(this.text.bytes, this.cellStart, end, NONE);
    const text = isQuoted ? this.quotedText(value, written.text, end) : undefined;
    this.cells.push(text === undefined ? written : { text, isQuoted, isUtf8: written.isUtf8 });
    this.cellStart = end + Buffer.byteLength(delimitersOf(this.dialect)[0]);
  }

  /** The text of a cell that starts with a quote. Undefined if its quotes are just text, as in `"Weird Al" Yankovic`. */
  private quotedText(value: string, written: string, end: number): string | undefined {
    const { dialect } = this;
    const quote = String.fromCharCode(dialect.quote);
    if (!written.trimStart().startsWith(quote)) return undefined;
    // Under relax_quotes, a cell that goes on after its closing quote keeps its opening one.
    const text = !value.startsWith(quote) && written.endsWith(quote) ? value : this.parseStrictly(end);
    if (text !== undefined) {
      const mark = String.fromCharCode(dialect.escape);
      return dialect.escape === NONE ? text : text.replaceAll(mark + mark, () => mark);
    }
    // If the quotes hide a delimiter or a line break, there is no telling what was meant.
    if ([...delimitersOf(dialect), '\r', '\n'].some((each) => written.includes(each)))
      this.addBadQuote('is not closed');
    else if (escapeAdvice(Buffer.from(written), dialect)) this.addBadQuote('is closed before the cell ends');
    else return undefined;
    throw STOP;
  }

  /** The current cell's text, if nothing but spaces stands around its quotes. */
  private parseStrictly(end: number): string | undefined {
    try {
      const cell = this.input.subarray(this.cellStart - this.start, end - this.start);
      return parse(cell, { ...optionsFor(this.dialect), trim: true })[0][0];
    } catch (error) {
      if (error instanceof CsvError) return undefined;
      throw error;
    }
  }

  /** `next` is where the record after it starts. */
  private addRecord(next: number): void {
    const { text, dialect, recordStart: start } = this;
    let end = next;
    while (end > start && isNewline(text.bytes[end - 1])) end--;
    const problem =
      this.cells.length > MAX_COLUMNS ? `the row has more than the limit of ${MAX_COLUMNS} cells` : undefined;
    this.records.push({ start, end, cells: this.cellsSoFar(), problem });
    this.cells = [];
    this.recordStart = next;
    this.cellStart = next;
    if (next < this.start + this.input.length && text.bytes[next] === dialect.comment) throw STOP;
  }

  private addBadQuote(fault: string): void {
    const { text, dialect, cellStart } = this;
    const cells = this.cellsSoFar();
    const end = lineEnd(text, cellStart);
    const unquoted = isOftenUnquoted(dialect) ? '. If quotes are just text, use --quote none' : '';
    const advice = escapeAdvice(text.bytes.subarray(cellStart, end), dialect) || unquoted;
    const problem = `the quote that opens cell ${cells.length + 1} ${fault}${advice}`;
    this.records.push({ start: this.recordStart, end, cells, problem });
  }

  /** To csv-parse, a run of white space is several delimiters with empty cells between them. */
  private cellsSoFar(): Cell[] {
    const { cells, dialect } = this;
    return dialect.delimiter === WHITESPACE ? cells.filter(({ text, isQuoted }) => isQuoted || text !== '') : cells;
  }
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
  // A quoted cell may hold any number of lines, so the count doubles until a record ends.
  for (let end = start, count = 0, wanted = lines; ; wanted *= 2) {
    let isLast = false;
    for (; count < wanted && !isLast; count++) {
      const next = lineEnd(text, end);
      if (isWhole(next)) end = pastNewlines(text, next);
      isLast = end === length || !isWhole(next);
    }
    const isFinal = isLast && (isAtEnd || length - start > MAX_RECORD_BYTES);
    const records = end > start ? new LineParser(text, start, end, dialect).parse(isFinal) : [];
    if (records.length > 0 || isLast) return records;
  }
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
