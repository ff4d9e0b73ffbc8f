// Works out, from the start of a CSV file, all that its splits need to know: its dialect, columns and decimal mark.
import { isUtf8 } from 'node:buffer';
import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import { formatSize } from '../../../core/support/sizes.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import type { ReadOptions } from '../input/input-format.ts';
import { MAX_RECORD_BYTES } from '../input/limits.ts';
import { MissingColumns, matchColumns } from '../input/match-columns.ts';
import { describeText, HEAD_BYTES, readHead, sniffText, type TextLayout } from '../input/text/source.ts';
import { NOT_UTF8 } from '../input/text/window.ts';
import { guessDecimalMark, needsMark } from './decimal-mark.ts';
import { candidatesAt } from './delimiters.ts';
import { type CsvDialect, delimiterName, isOftenUnquoted, marksOf, NONE, WHITESPACE } from './dialect.ts';
import { type Guesses, warnOfDoubts } from './doubts.ts';
import { belowComments, fitsOrder, markedLinesAt, namesColumns, startByLooks, startByTable } from './find-start.ts';
import { lineEnd } from './records.ts';
import { type Head, lineAt, namesIn, rowsAt } from './sample.ts';

export interface CsvLayout extends TextLayout {
  dialect: CsvDialect;
  /** Quotes may be just text, and the user has not said. */
  doubtsQuotes: boolean;
  /** Where the first row of data starts. */
  dataStart: number;
  /** Cells in a row. */
  width: number;
  /** For each picked column: its position in a row, and its name in this file. */
  fields: number[];
  names: string[];
  cells: CellOptions;
}

/** Finds the position after Excel's `sep=;` line, or after the lines that the user says to skip. */
function pastPreamble({ bytes, newline }: Head, textStart: number, skipLines = 0): { start: number; sep?: string } {
  const [line = '', sep] = /^"?sep=([^\r\n"])"?[,;\t|]*[\r\n]+/i.exec(bytes.toString('latin1', textStart, 200)) ?? [];
  let start = textStart + (skipLines > 0 ? 0 : line.length);
  for (let skipped = 0; skipped < skipLines && start < bytes.length; skipped++)
    start = bytes.indexOf(newline, start) + 1 || bytes.length;
  return { start, sep };
}

/** In a Matrix Market file, the line after the comments gives the matrix's size, and would pass for an entry. */
function refuseMatrixSize(head: Head, start: number): void {
  if (head.bytes.toString('latin1', start, start + 14) !== '%%MatrixMarket') return;
  const line = lineAt(head, markedLinesAt(head, start)?.end ?? start);
  throw new InputError(
    `${head.path}, line ${line} gives the size of a Matrix Market matrix. To read the entries below it, use --skip-lines ${line}.`,
  );
}

/** Undefined if the head is too short to hold two rows. */
function guessIn(
  head: Head,
  textStart: number,
  table: TableSchema | undefined,
  options: ReadOptions,
): Guesses | undefined {
  const marks = marksOf(options);
  const { start, sep } = pastPreamble(head, textStart, options.skipLines);
  if (options.skipLines === undefined) refuseMatrixSize(head, start);
  const from = (position: number) => candidatesAt(head, position, marks, options.delimiter ?? sep);
  const marked =
    options.skipLines === undefined && options.comment !== 'none'
      ? markedLinesAt(head, start, '#%'.replace(options.comment ?? '', ''))
      : undefined;
  const below = from(marked?.end ?? start);
  const mostRows = Math.max(...below.samples.map(({ rows }) => rows.length));
  if (!head.isAtEnd && mostRows < (head.length > MAX_RECORD_BYTES ? 1 : 2)) return undefined;
  const candidates = marked ? belowComments(marked, from, table, options) : below;
  const found = table ? startByTable(candidates, table, options) : startByLooks(candidates, options);
  return { ...found, ...candidates, marked, table, options };
}

/**
 * Spares the files of one input from working out the same dialect again and again. A first line that names two of the
 * table's columns settles every guess but the decimal mark, whatever rows follow. So a later file that starts with the
 * same bytes, up to the end of the header's line break, has the same guesses.
 */
type KnownHeader = { bytes?: Buffer; guesses?: Guesses };

/** The guesses for a file that starts with the known header. Their sample holds only that row. */
function knownGuesses({ bytes, guesses }: KnownHeader, head: Head): Guesses | undefined {
  if (guesses?.sample.head.newline !== head.newline || !bytes?.equals(head.bytes.subarray(0, bytes.length)))
    return undefined;
  const sample = { ...guesses.sample, head, rows: guesses.sample.rows.slice(0, 1) };
  return { ...guesses, sample, samples: [sample] };
}

/** Remembers the guesses, if their header settles them. */
function learnHeader(known: KnownHeader, guesses: Guesses, namedColumns: number): void {
  const { sample, samples, row, isHeader, marked } = guesses;
  const { head, rows, dialect } = sample;
  if (!isHeader || row > 0 || marked || namedColumns < 2 || dialect.delimiter === WHITESPACE) return;
  const isOnlyReading = samples.every((other) => other === sample || other.rows[0]?.cells.length === 1);
  if (!isOnlyReading || rows.length === 0 || rows[0].end === head.length) return;
  Object.assign(known, { bytes: head.bytes.subarray(0, rows[0].end + 1), guesses });
}

/**
 * A cell may hold a zero byte. So it takes one more sign: bytes that are no UTF-8, a first line of control codes, or in a
 * file that is not named as CSV, the small counts that binary formats start with.
 */
function isBinary(path: string, start: Buffer): boolean {
  if (!start.includes(0)) return false;
  if (!/\.[ct]sv(\.\w+)?$/i.test(path) && start.some((byte) => byte > 1 && byte < 9)) return true;
  const line = start.subarray(0, lineEnd({ bytes: start, length: start.length, isAtEnd: true }, 0));
  const controls = line.filter((byte) => byte < 32 && byte !== 1 && byte !== 9);
  // The last character may be cut short.
  const whole = start.findLastIndex((byte) => byte < 0x80);
  return 3 * controls.length > line.length || !isUtf8(start.subarray(0, whole));
}

/** Reads as much of the file as it takes to guess where its table starts. */
async function guessStart(file: FileInfo, table: TableSchema | undefined, options: ReadOptions) {
  const { path } = file;
  let { layout: text, head: bytes } = await sniffText(file, options);
  if (isBinary(path, bytes.subarray(0, 1000)))
    throw new InputError(`${path} is not text, nor any other format that Millrace reads.`);
  // Verbatim columns were named after the header, so they cannot help to find it.
  const isDeclared = ({ verbatim }: NamedColumn) => !verbatim;
  const guide = table?.declared.some(isDeclared)
    ? { ...table, declared: table.declared.filter(isDeclared), columns: table.columns.filter(isDeclared) }
    : undefined;
  const key = guide && JSON.stringify([guide.declared, guide.columns.map(({ name }) => name), guide.order]);
  const known: KnownHeader = (key && options.cache?.get(`csv header ${key}`, () => ({}))) || {};
  for (let size = HEAD_BYTES; ; ) {
    const head = { path, bytes, length: bytes.length, isAtEnd: bytes.length < size, newline: text.newline };
    const guesses = knownGuesses(known, head) ?? guessIn(head, text.textStart, guide, options);
    if (guesses) return { text, guesses, known };
    if (size > MAX_RECORD_BYTES)
      throw new InputError(
        `${path}, line 1: no row ends within the limit of ${formatSize(MAX_RECORD_BYTES)}. Is a quote not closed?`,
      );
    size = Math.min(16 * size, MAX_RECORD_BYTES + 1);
    bytes = await readHead(file, text, size);
  }
}

/** The names in a comment such as `# target source` right above the data, if they are the table's. */
function namesInComment(
  { sample: { head, dialect, start, usual } }: Guesses,
  table: TableSchema,
): string[] | undefined {
  const last =
    dialect.comment === NONE
      ? undefined
      : markedLinesAt(head, start, String.fromCharCode(dialect.comment))?.starts.at(-1);
  const names = last === undefined ? [] : rowsAt(head, last + 1, dialect, 1).flatMap(namesIn);
  return names.length === usual.width && namesColumns(names, table) ? names : undefined;
}

/** The file's columns from left to right. `isOrder` says that the names are the table's own, and not the file's. */
function namesOf(guesses: Guesses, table: TableSchema | undefined): { found: readonly string[]; isOrder: boolean } {
  const { sample, row, isHeader } = guesses;
  const { head, rows, usual } = sample;
  const first = rows.at(row);
  if (!first) return { found: table?.columns.map(({ name }) => name) ?? [], isOrder: true };
  if (isHeader) {
    if (first.problem) throw new InputError(`${head.path}, line ${lineAt(head, first.start)}: ${first.problem}.`);
    return { found: namesIn(first), isOrder: false };
  }
  if (table?.order) {
    const commented = guesses.options.header === undefined ? namesInComment(guesses, table) : undefined;
    if (commented) return { found: commented, isOrder: false };
    return { found: fitsOrder(usual.width, table) ? table.order.slice(0, usual.width) : table.order, isOrder: true };
  }
  if (table?.columns.some(({ verbatim }) => !verbatim))
    throw new InputError(`${head.path} cannot be read without a header, as its table declares no order of columns.`);
  return { found: Array.from({ length: usual.width }, (_, i) => `column${i + 1}`), isOrder: false };
}

/** Every option that could be why a table's columns were not found. */
function adviceOnMissing({ sample, row }: Guesses, found: readonly string[], { order }: TableSchema): string {
  const { head, rows } = sample;
  const advice = [
    found.length === 1 &&
      " If its cells are separated by something unusual, name that, as in --delimiter ':' or --delimiter whitespace.",
    order && ` If it has no header, it needs ${order.length} columns (${order.join(', ')}) and --no-header.`,
    !isUtf8(head.bytes.subarray(rows.at(row)?.start, rows.at(-1)?.end)) && ` Its text ${NOT_UTF8}.`,
  ];
  return advice.filter(Boolean).join('');
}

/** The file's dialect in words, and the names of its columns. */
export async function describeCsv(file: FileInfo, options: ReadOptions, table?: TableSchema) {
  const { text, guesses } = await guessStart(file, table, options);
  const { head, dialect, rows } = guesses.sample;
  const first = guesses.isHeader ? rows.at(guesses.row) : undefined;
  const header = first ? `line ${lineAt(head, first.start)}` : 'none';
  const { found } = namesOf(guesses, table);
  if (found.some((name) => name.includes('\ufffd')))
    throw new InputError(`${file.path}, ${header}: the header ${NOT_UTF8}.`);
  warnOfDoubts(guesses);
  return { names: found, dialect: { ...describeText(text, head.bytes), delimiter: delimiterName(dialect), header } };
}

export async function csvLayout(file: FileInfo, table: TableSchema, options: ReadOptions): Promise<CsvLayout> {
  const { text, guesses, known } = await guessStart(file, table, options);
  const { sample, row, isHeader } = guesses;
  const { head, dialect } = sample;
  const { columns } = table;
  const { found, isOrder } = namesOf(guesses, table);
  const fields = isOrder
    ? columns.map(({ name }) => found.indexOf(name))
    : matchColumns(file.path, found, columns, adviceOnMissing(guesses, found, table));
  if (fields.includes(-1))
    throw new MissingColumns(
      file.path,
      found,
      columns.filter((_, i) => fields[i] < 0),
      '',
    );
  warnOfDoubts(guesses);
  learnHeader(known, guesses, new Set(fields.filter((_, i) => !columns[i].optional && !columns[i].verbatim)).size);

  const first = sample.rows.at(row);
  const dataStart = !first ? head.length : isHeader ? first.end : first.start;
  const { decimal, dateOrder, twoDigitYearStart } = options;
  const numeric = fields.filter((_, i) => needsMark(columns[i]));
  const mark = decimal || numeric.length === 0 ? { decimal } : guessDecimalMark(sample, dataStart, numeric);
  return {
    ...text,
    dialect,
    doubtsQuotes: isOftenUnquoted(dialect) && options.quote === undefined && found.length > 1,
    dataStart,
    width: found.length,
    fields,
    names: fields.map((field) => found[field]),
    cells: { ...mark, dateOrder, twoDigitYearStart },
  };
}
