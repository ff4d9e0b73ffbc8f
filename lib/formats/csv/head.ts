// Works out, from the start of a CSV file, its delimiter, its header and its decimal mark.
import type { TableSchema } from '../../job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import { InputError } from '../../support/errors.ts';
import { formatSize } from '../../support/sizes.ts';
import { markShownBy } from '../input/cells/numbers.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import type { ReadOptions } from '../input/input-format.ts';
import { MAX_RECORD_BYTES } from '../input/limits.ts';
import { matchColumns } from '../input/match-columns.ts';
import { describeText, HEAD_BYTES, readHead, sniffText, type TextLayout } from '../input/text/source.ts';
import { NOT_UTF8 } from '../input/text/window.ts';
import { COMMA, type Dialect, marksOf, NONE, TAB } from './dialect.ts';
import { type Candidates, findStart, type Start } from './find-start.ts';
import { lineAt, Reading, TITLE_ROWS } from './reading.ts';
import { widthOf } from './record.ts';
import { belowLoneCells, isLone, looksLikeData } from './titles.ts';

export interface CsvLayout extends TextLayout {
  dialect: Dialect;
  /** Quotes may be just text, as they often are among tabs, and the user has not said. */
  doubtsQuotes: boolean;
  /** Cells in a row. */
  width: number;
  /** For each picked column: its position in a row, and its name in this file. */
  fields: number[];
  names: string[];
  cells: CellOptions;
}

const DELIMITERS = [...Buffer.from(',;\t|')];
/** The decimal mark is looked for among this many rows. */
const SAMPLE_ROWS = 200;
const NUMERIC = ['integer', 'number', 'bigint', 'decimal', 'longitude', 'latitude'];

/** Past Excel's `sep=;` line and the lines that the user says to skip. */
function preamble(
  head: Buffer,
  { textStart, newline }: TextLayout,
  skipLines = 0,
): { start: number; declared?: string } {
  const [line = '', declared] =
    /^"?sep=([^\r\n"])"?[,;\t|]*[\r\n]+/i.exec(head.toString('latin1', textStart, 200)) ?? [];
  let start = textStart + (skipLines > 0 ? 0 : line.length);
  for (let skipped = 0; skipped < skipLines && start < head.length; skipped++)
    start = head.indexOf(newline, start) + 1 || head.length;
  return { start, declared };
}

/** Goes by the first numbers that can be read only one way: in the picked columns if possible, or else in any. */
function decimalMarkOf(sample: Reading, numeric: number[], width: number): CellOptions {
  const isByComma = sample.dialect.delimiter === COMMA;
  for (const fields of [numeric, Array.from({ length: Math.min(width, 100) }, (_, field) => field)]) {
    const cells = sample.rows
      .slice(0, fields === numeric ? SAMPLE_ROWS : TITLE_ROWS)
      .flatMap((row) => fields.map((field) => sample.cell(row, field)));
    const marks = new Set(cells.filter((text) => /\d[.,]\d/.test(text)).flatMap((text) => markShownBy(text) ?? []));
    // Among commas, a cell such as "1,2" in another column is more likely a list.
    if (marks.size === 1 && (fields === numeric || !isByComma)) return { decimal: [...marks][0] };
    if (marks.size > 1 || isByComma) break;
  }
  return isByComma ? { decimal: '.' } : { isMarkUnknown: true };
}

/** The likeliest delimiter cuts the most rows, the first among them, into one number of cells. */
function likelihoodOf(reading: Reading): number {
  const { width, rows } = reading.usual;
  if (width < 2) return 0;
  const cutsHeader = widthOf(reading.rows[belowLoneCells(reading)]) === width;
  return rows + (cutsHeader ? TITLE_ROWS : 0) + width / 1e5;
}

async function candidatesOf(file: FileInfo, options: ReadOptions): Promise<Candidates & { text: TextLayout }> {
  const marks = marksOf(options);
  let { layout: text, head: bytes } = await sniffText(file, options);
  if (bytes.subarray(0, 1000).includes(0))
    throw new InputError(`${file.path} is not text, nor any other format that Millrace reads.`);
  for (let size = HEAD_BYTES; ; ) {
    const { start, declared } = preamble(bytes, text, options.skipLines);
    const head = { path: file.path, bytes, isWhole: bytes.length < size, newline: text.newline };
    const given = options.delimiter ?? declared;
    const isPossible = (byte: number) =>
      !Object.values(marks).includes(byte) && (byte === COMMA || bytes.includes(byte, start));
    const delimiters = given ? [given === 'none' ? NONE : given.charCodeAt(0)] : DELIMITERS.filter(isPossible);
    if (delimiters.length === 0) delimiters.push(NONE);
    const readings = delimiters.map((delimiter) => new Reading(head, start, { ...marks, delimiter }));
    if (head.isWhole || readings.some(({ rows }) => rows.length > 1) || size > MAX_RECORD_BYTES) {
      if (!head.isWhole && readings.every(({ rows }) => rows.length === 0)) {
        throw new InputError(
          `${file.path}, line 1: no row ends within the limit of ${formatSize(MAX_RECORD_BYTES)}. Is a quote not closed?`,
        );
      }
      readings.sort((a, b) => likelihoodOf(b) - likelihoodOf(a));
      return { text, readings, isDelimiterGiven: given !== undefined };
    }
    size = Math.min(16 * size, MAX_RECORD_BYTES + 1);
    bytes = await readHead(file, text, size);
  }
}

/** What was guessed that could have cost a row, with the option that settles it. */
function doubtsAbout({ reading, row, isHeader }: Start, isByLooks: boolean, options: ReadOptions): string[] {
  const { head, rows, dialect } = reading;
  if (rows.length === 0) return [];
  const line = lineAt(head, rows[row].start);
  const doubts: string[] = [];
  if (row > 0) {
    const lines = row === 1 ? 'a line was' : `${row} lines were`;
    doubts.push(
      `${lines} passed over as a title, starting ${reading.shown(rows[0])}. ` +
        `To confirm that, use --skip-lines ${line - 1}; to read from the top, --skip-lines 0.`,
    );
  }
  if (dialect.delimiter === NONE && options.delimiter === undefined && options.decimal !== ',')
    doubts.push('its header has one name, so commas were read as text. To confirm that, use --delimiter none.');
  if (!isByLooks || !isHeader || options.header) return doubts;
  const asHeader = `line ${line}, ${reading.shown(rows[row])}, was read as the header`;
  if (looksLikeData(reading, row))
    doubts.push(`${asHeader}, but looks like data. If it is, use --no-header; if not, --header.`);
  else if (options.skipLines === undefined && widthOf(rows[row]) > 1 && isLone(reading, rows[row]))
    doubts.push(`${asHeader}, but could be a title. If it is, use --skip-lines ${line}; if not, --header.`);
  return doubts;
}

function adviceOnMissing(found: readonly string[], order: readonly string[] | undefined): string {
  if (found.some((name) => name.includes('\ufffd'))) return ` Its header ${NOT_UTF8}.`;
  if (order) return ` If it has no header, it needs ${order.length} columns (${order.join(', ')}) and --no-header.`;
  return found.length === 1 ? ' If its cells are separated by something unusual, name that with --delimiter.' : '';
}

const nameOfDelimiter = (byte: number): string =>
  byte === NONE ? 'none' : byte === TAB ? 'tab' : String.fromCharCode(byte);

/** Without a table, the layout has all the file's columns. */
export async function readCsvHead(file: FileInfo, table: TableSchema | undefined, options: ReadOptions) {
  const { path } = file;
  const { text, ...candidates } = await candidatesOf(file, options);
  const start = findStart(candidates, table, options);
  const { reading, isHeader } = start;
  const { head, dialect } = reading;
  const first = reading.rows.at(start.row);
  const line = `line ${lineAt(head, first?.start ?? 0)}`;
  if (first?.problem && isHeader) throw new InputError(`${path}, ${line}: ${first.problem}.`);

  const { columns = [], order } = table ?? {};
  if (!isHeader && !order && columns.some(({ verbatim }) => !verbatim)) {
    throw new InputError(`${path} cannot be read without a header, as its table declares no order of columns.`);
  }
  const numbered = Array.from({ length: reading.usual.width }, (_, i) => `column${i + 1}`);
  const found = !first ? columns.map(({ name }) => name) : isHeader ? reading.names(first) : (order ?? numbered);
  if (!table && found.some((name) => name.includes('\ufffd')))
    throw new InputError(`${path}, ${line}: the header ${NOT_UTF8}.`);
  const positions = !first || (!isHeader && order) ? new Map(found.map((name, field) => [name, field])) : undefined;
  const fields = positions
    ? columns.map(({ name }) => positions.get(name) as number)
    : matchColumns(path, found, columns, adviceOnMissing(found, order));
  const isByLooks = !table || columns.length === 0 || columns[0].verbatim === true;
  for (const doubt of doubtsAbout(start, isByLooks, options)) options.warn?.(`${path}: ${doubt}`);

  const dataStart = !first ? head.bytes.length : isHeader ? first.end : first.start;
  const numeric = table
    ? fields.filter((_, i) => columns[i].verbatim || NUMERIC.includes(columns[i].type))
    : found.map((_, field) => field);
  const mark =
    !options.decimal && (numeric.length > 0 || !table)
      ? decimalMarkOf(new Reading(head, dataStart, dialect, SAMPLE_ROWS), numeric, found.length)
      : { decimal: options.decimal };
  const layout: CsvLayout = {
    ...text,
    dialect,
    doubtsQuotes: dialect.delimiter === TAB && options.quote === undefined && found.length > 1,
    width: found.length,
    fields,
    names: fields.map((field) => found[field]),
    cells: { ...mark, dateOrder: options.dateOrder, twoDigitYearStart: options.twoDigitYearStart },
  };
  const described = {
    ...describeText(text, head.bytes),
    delimiter: nameOfDelimiter(dialect.delimiter),
    ...(mark.decimal && { decimal: mark.decimal }),
    header: isHeader && first ? line : 'none',
  };
  return { layout, dataStart, found, described };
}
