// The general CSV reader, which is csv-parse. It reads a file's head, every dialect that the kernel does not take, and
// the rows that the kernel declines: those with text or spaces around a quoted part, an escape or a bad cell.
import { isUtf8 } from 'node:buffer';
import { CsvError, type Options, parse } from 'csv-parse/sync';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../input/limits.ts';
import { type Cell, cellIn } from './cell.ts';
import { type CsvDialect, isOftenUnquoted, NO_DELIMITER, NONE, WHITESPACE } from './dialect.ts';
import { type CsvRecord, escapeAdvice, isNewline, lineEnd, pastNewlines, type TextPiece } from './records.ts';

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

/** A quoted cell's value, with one escape character for every two. */
function unescaped(value: string, { escape: escapeMark }: CsvDialect): string {
  const mark = String.fromCharCode(escapeMark);
  return escapeMark === NONE ? value : value.replaceAll(mark + mark, () => mark);
}

const isUnclosedQuote = (error: unknown): boolean => error instanceof CsvError && error.code === 'CSV_QUOTE_NOT_CLOSED';

/** Thrown from a callback to make csv-parse stop. */
const STOP = Symbol('stop');

/** Gives csv-parse some whole lines, and collects their records with their places in the text. */
class LineParser {
  private readonly records: CsvRecord[] = [];
  private readonly text: TextPiece;
  private readonly dialect: CsvDialect;
  private readonly start: number;
  private readonly end: number;
  /** The lines as csv-parse gets them. */
  private readonly input: Buffer;
  private recordStart: number;
  private cellStart: number;
  private cells: Cell[] = [];

  constructor(text: TextPiece, start: number, end: number, dialect: CsvDialect) {
    this.text = text;
    this.dialect = dialect;
    this.start = start;
    this.end = end;
    this.input = withDoubledQuotes(text.bytes.subarray(start, end), dialect);
    this.recordStart = start;
    this.cellStart = start;
  }

  /** Stops before a comment, and after a record with a problem. With `isFinal`, no later line can close a quote. */
  parse(isFinal: boolean): CsvRecord[] {
    const { input, dialect, records } = this;
    const options = { ...optionsFor(dialect), ltrim: true, relax_quotes: true };
    try {
      if (isUtf8(input)) this.parseRegular(options);
      if (this.recordStart < this.end) this.parseRest(options);
    } catch (error) {
      if (error === STOP) return records;
      if (!isUnclosedQuote(error)) throw error;
      if (isFinal && records.length === 0) this.addBadQuote('is not closed');
    }
    return records;
  }

  /**
   * csv-parse tells where a cell is, and whether it was quoted, only through callbacks that cost several times as much
   * as the parsing. So this finds each value in the text instead, up to the first that is not written in the usual way.
   */
  private parseRegular(options: Options): void {
    const { dialect, input } = this;
    let rows: string[][] = [];
    try {
      rows = parse(input, options);
    } catch (error) {
      if (!isUnclosedQuote(error)) throw error;
    }
    const parsed = input.toString();
    const original = dialect.escape === NONE ? parsed : this.text.bytes.toString('utf8', this.start, this.end);
    const quote = String.fromCharCode(dialect.quote);
    const delimiters = delimitersOf(dialect);
    const isDelimiterAt = (at: number) => delimiters.some((each) => parsed.startsWith(each, at));
    let at = 0;
    for (const values of rows) {
      const recordStart = at;
      const cells: Cell[] = [];
      for (const value of values) {
        if (cells.length > 0 && !isDelimiterAt(at)) return;
        if (cells.length > 0) at += delimiters[0].length;
        const cellStart = at;
        while (parsed[at] === ' ' && !isDelimiterAt(at)) at++;
        const isQuoted = parsed.charCodeAt(at) === dialect.quote;
        const written = isQuoted ? quote + value.replaceAll(quote, () => quote + quote) + quote : value;
        if (!parsed.startsWith(written, at) || (isQuoted && original[at] !== quote)) return;
        at += written.length;
        cells.push({
          text: isQuoted ? unescaped(value, dialect) : original.slice(cellStart, at),
          isQuoted,
          isUtf8: true,
        });
      }
      if (at < parsed.length && !isNewline(parsed.charCodeAt(at))) return;
      at += parsed.startsWith('\r\n', at) ? 2 : 1;
      this.cells = cells;
      this.addRecord(this.recordStart + Buffer.byteLength(parsed.slice(recordStart, at)));
    }
  }

  private parseRest(options: Options): void {
    const from = this.recordStart;
    parse(this.input.subarray(from - this.start), {
      ...options,
      cast: (value, { quoting, bytes }) => this.addCell(value, quoting, from + bytes),
      on_record: (_, { bytes }) => {
        this.addRecord(from + bytes);
        return null;
      },
    });
    // csv-parse gives no record for a last line of nothing but spaces.
    if (this.recordStart < this.end) this.addRecord(this.end);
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
    // An escaped quote opens no cell, and csv-parse would read `"" "x"` as x.
    const opening = written.trimStart();
    if (opening.startsWith(quote) && !(opening[1] === quote && /^\s+\S/.test(opening.slice(2)))) {
      // Under relax_quotes, a cell that goes on after its closing quote keeps its opening one.
      const text = !value.startsWith(quote) && written.endsWith(quote) ? value : this.parseStrictly(end);
      if (text !== undefined) return unescaped(text, dialect);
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
    if (next < this.end && text.bytes[next] === dialect.comment) throw STOP;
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
