// Works out, from the start of a CSV file, its delimiter, its header and its decimal mark.
import { parse } from 'csv-parse/sync';
import type { NamedColumn, TableSchema } from '../../job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import { InputError } from '../../support/errors.ts';
import { formatSize } from '../../support/sizes.ts';
import { markShownBy } from '../cells/numbers.ts';
import { BadCell, type CellOptions, parseCell } from '../cells/parse.ts';
import type { ReadOptions } from '../input-format.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import { finderIn, matchColumns } from '../match-columns.ts';
import { describeText, HEAD_BYTES, readHead, sniffText, type TextLayout } from '../text/source.ts';
import { NOT_UTF8 } from '../text/window.ts';
import { type CsvRecord, cellTextIn, isBlank, isNewline, recordAt } from './record.ts';

export interface CsvLayout extends TextLayout {
  delimiter: number;
  /** Cells in a row. */
  width: number;
  /** For each picked column: its position in a row, and its name in this file. */
  fields: number[];
  names: string[];
  cells: CellOptions;
}

const DELIMITERS = [',', ';', '\t', '|'];
/** The header is looked for among this many rows, and the decimal mark among this many. */
const [TITLE_ROWS, SAMPLE_ROWS] = [20, 200];
const NUMERIC = ['integer', 'number', 'bigint', 'decimal', 'longitude', 'latitude'];

type HeadRow = CsvRecord & { start: number };

/** The first text of a file, read with one delimiter. */
class Reading {
  readonly rows: HeadRow[] = [];
  readonly delimiter: string;
  private readonly head: Buffer;

  constructor(head: Buffer, start: number, isWhole: boolean, delimiter: string, limit: number) {
    this.head = head;
    this.delimiter = delimiter;
    for (let at = start; at < head.length && this.rows.length < limit; ) {
      const record = isNewline(head[at])
        ? { cells: [], end: at }
        : recordAt(head, at, head.length, delimiter.charCodeAt(0), isWhole);
      if (!record) break;
      if (record.problem || !isBlank(head, record)) this.rows.push({ ...record, start: at });
      at = record.end + 1;
    }
  }

  cell({ cells }: HeadRow, field: number): string {
    return 2 * field < cells.length ? (cellTextIn(this.head, cells[2 * field], cells[2 * field + 1]) ?? '') : '';
  }

  /** The row as names. Unlike `cell`, it lets bytes that are not UTF-8 through, since a column may never be picked. */
  names(row: HeadRow): string[] {
    const text = this.head.subarray(row.start, row.end);
    try {
      const [names] = parse(text, {
        delimiter: this.delimiter,
        trim: true,
        relax_quotes: true,
        record_delimiter: '\0\0',
      });
      if (names.length === widthOf(row)) return names;
    } catch {
      // It has text after a closing quote.
    }
    return Array.from({ length: widthOf(row) }, (_, field) => this.cell(row, field));
  }

  /** The number of cells that most rows have, and how many rows that is. */
  get usualWidth(): { width: number; rows: number } {
    const widths = this.rows
      .slice(0, TITLE_ROWS)
      .filter((row) => !row.problem)
      .map(widthOf);
    const counted = widths.map((width) => ({ width, rows: widths.filter((each) => each === width).length }));
    return counted.sort((a, b) => b.rows - a.rows || b.width - a.width)[0] ?? { width: 0, rows: 0 };
  }
}

const widthOf = ({ cells }: CsvRecord): number => cells.length / 2;

/** Past Excel's `sep=;` line and the lines that the user says to skip. */
function preamble(
  head: Buffer,
  { textStart, newline }: TextLayout,
  skipLines = 0,
): { start: number; declared?: string } {
  const [line = '', declared] =
    /^"?sep=([^\r\n"])"?[,;\t|]*[\r\n]+/i.exec(head.toString('latin1', textStart, 200)) ?? [];
  let start = textStart + (skipLines > 0 ? 0 : line.length);
  for (let skipped = 0; skipped < skipLines; skipped++) start = head.indexOf(newline, start) + 1 || head.length;
  return { start, declared };
}

function fits(column: NamedColumn, text: string, options: ReadOptions): boolean {
  try {
    parseCell(column, text, { ...options, isMarkUnknown: true });
    return true;
  } catch (error) {
    // An ambiguous value is still a value, not a name.
    return error instanceof BadCell && error.message.includes('Say which');
  }
}

/** With no table to go by, the header is the first row that is not a title: a lone cell above rows of several. */
function firstFullRow(reading: Reading): number {
  const { rows, usualWidth } = reading;
  const filled = (row: HeadRow) => reading.names(row).filter(Boolean).length;
  const isTitle = (row: HeadRow, i: number) =>
    usualWidth.width > 1 &&
    reading.cell(row, 0) !== '' &&
    filled(row) === 1 &&
    (widthOf(row) === 1 || (usualWidth.width > 2 && i + 1 < rows.length));
  const first = rows.slice(0, TITLE_ROWS).findIndex((row, i) => !isTitle(row, i));
  return first > 0 && filled(rows[first]) >= usualWidth.width - 1 ? first : 0;
}

interface Start {
  reading: Reading;
  row: number;
  /** Whether that row is a header; if not, the table's order names the columns. */
  isHeader: boolean;
}

function findHeader(readings: Reading[], { columns, declared }: TableSchema, options: ReadOptions): Start | undefined {
  const wanted = columns.length > 0 ? columns : declared.slice(0, 1);
  const lastRow = options.skipLines === undefined ? TITLE_ROWS : 1;
  for (let row = 0; row < lastRow; row++) {
    for (const reading of readings) {
      const candidate = reading.rows[row];
      // A title that happens to be a column's name is narrower than the rows below it.
      if (
        !candidate ||
        candidate.problem ||
        (widthOf(candidate) === 1 && readings[0].usualWidth.width > 1 && row < firstFullRow(readings[0]))
      )
        continue;
      const find = finderIn(reading.names(candidate));
      if (wanted.every((column) => find(column).length > 0)) return { reading, row, isHeader: true };
    }
  }
  return undefined;
}

/** Whether a row's cells are values of the table's columns, taken in their declared order. */
function isData(
  reading: Reading,
  row: HeadRow | undefined,
  { order = [], declared }: TableSchema,
  options: ReadOptions,
): boolean {
  if (!row || widthOf(row) !== order.length) return false;
  const typed = declared.filter(({ type }) => type !== 'text');
  if (typed.length > 0)
    return (
      typed.some((column) => {
        const text = reading.cell(row, order.indexOf(column.name));
        return text !== '' && fits(column, text, options);
      }) || typed.every((column) => fits(column, reading.cell(row, order.indexOf(column.name)), options))
    );
  const find = finderIn(reading.names(row));
  return declared.every((column) => find(column).length === 0);
}

function findStart(readings: Reading[], table: TableSchema | undefined, options: ReadOptions): Start {
  const [likeliest] = readings;
  const row = options.skipLines === undefined ? firstFullRow(likeliest) : 0;
  if (!table || table.columns[0]?.verbatim) return { reading: likeliest, row, isHeader: options.header !== false };
  const byOrder =
    table.order && (readings.find(({ usualWidth }) => usualWidth.width === table.order?.length) ?? likeliest);
  if (options.header === false) return { reading: byOrder ?? likeliest, row: 0, isHeader: false };
  const header = findHeader(readings, table, options);
  // Data above a row that looks like a header would be lost, so that row is then data too.
  const dataRow =
    byOrder && options.header === undefined
      ? [0, firstFullRow(byOrder)].find((at) => isData(byOrder, byOrder.rows[at], table, options))
      : undefined;
  if (byOrder && dataRow !== undefined && !(header && header.row <= dataRow))
    return { reading: byOrder, row: dataRow, isHeader: false };
  return header ?? { reading: likeliest, row, isHeader: true };
}

/** Goes by the first numbers that can be read only one way: in the picked columns if possible, or else in any. */
function decimalMarkOf(reading: Reading, rows: HeadRow[], numeric: number[], width: number): CellOptions {
  for (const fields of [numeric, Array.from({ length: Math.min(width, 100) }, (_, field) => field)]) {
    const cells = rows
      .slice(0, fields === numeric ? SAMPLE_ROWS : TITLE_ROWS)
      .flatMap((row) => fields.map((field) => reading.cell(row, field)));
    const marks = new Set(cells.filter((text) => /\d[.,]\d/.test(text)).flatMap((text) => markShownBy(text) ?? []));
    // Among commas, a cell such as "1,2" in another column is more likely a list.
    if (marks.size === 1 && (fields === numeric || reading.delimiter !== ',')) return { decimal: [...marks][0] };
    if (marks.size > 1 || reading.delimiter === ',') break;
  }
  return reading.delimiter === ',' ? { decimal: '.' } : { isMarkUnknown: true };
}

async function readingsOf(file: FileInfo, options: ReadOptions) {
  const { path } = file;
  let { layout, head } = await sniffText(file, options);
  for (let size = HEAD_BYTES; ; ) {
    const { start, declared } = preamble(head, layout, options.skipLines);
    const isWhole = head.length < size;
    const given = options.delimiter ?? declared;
    const present = DELIMITERS.filter((each) => each === ',' || head.includes(each, start));
    const readings = (given ? [given] : present).map(
      (delimiter) => new Reading(head, start, isWhole, delimiter, TITLE_ROWS + 1),
    );
    if (isWhole || readings.some(({ rows }) => rows.length > 1) || size > MAX_RECORD_BYTES) {
      if (!isWhole && readings.every(({ rows }) => rows.length === 0)) {
        throw new InputError(
          `${path}, line 1: no row ends within the limit of ${formatSize(MAX_RECORD_BYTES)}. Is a quote not closed?`,
        );
      }
      // The likeliest delimiter cuts the most rows, the first among them, into one number of cells.
      const score = (reading: Reading) => {
        const { width, rows } = reading.usualWidth;
        const cutsHeader = reading.rows.length > 0 && widthOf(reading.rows[firstFullRow(reading)]) === width;
        return width < 2 ? 0 : rows + (cutsHeader ? TITLE_ROWS : 0) + width / 1e5;
      };
      const ranked =
        readings.length > 1
          ? readings
              .map((reading) => ({ reading, score: score(reading) }))
              .sort((a, b) => b.score - a.score)
              .map(({ reading }) => reading)
          : readings;
      return { layout, head, isWhole, readings: ranked };
    }
    size = Math.min(16 * size, MAX_RECORD_BYTES + 1);
    head = await readHead(file, layout, size);
  }
}

/** Without a table, the layout has all the file's columns. */
export async function readCsvHead(file: FileInfo, table: TableSchema | undefined, options: ReadOptions) {
  const { path } = file;
  const { layout: text, head, isWhole, readings } = await readingsOf(file, options);
  if (head.subarray(0, 1000).includes(0))
    throw new InputError(`${path} is not text, nor any other format that Millrace reads.`);
  const { reading, row, isHeader } = findStart(readings, table, options);
  const first = reading.rows[row] as HeadRow | undefined;
  const place = () =>
    `${path}, line ${head.subarray(0, first?.start).filter((byte) => byte === text.newline).length + 1}`;
  if (first?.problem && isHeader) throw new InputError(`${place()}: ${first.problem}.`);

  const { columns = [], order } = table ?? {};
  if (!isHeader && !order && columns.some(({ verbatim }) => !verbatim)) {
    throw new InputError(`${path} cannot be read without a header, as its table declares no order of columns.`);
  }
  const numbered = Array.from({ length: reading.usualWidth.width }, (_, i) => `column${i + 1}`);
  const found = !first ? columns.map(({ name }) => name) : isHeader ? reading.names(first) : (order ?? numbered);
  const isGarbled = found.some((name) => name.includes('\ufffd'));
  if (isGarbled && !table) throw new InputError(`${place()}: the header ${NOT_UTF8}.`);
  const advice = isGarbled
    ? ` Its header ${NOT_UTF8}.`
    : order
      ? ` If it has no header, it needs ${order.length} columns (${order.join(', ')}) and --no-header.`
      : found.length === 1
        ? ' If its cells are separated by something unusual, name that with --delimiter.'
        : '';
  const byPosition = !first || (!isHeader && order);
  const fields = byPosition
    ? columns.map(({ name }) => found.indexOf(name))
    : matchColumns(path, found, columns, advice);

  const dataStart = !first ? head.length : isHeader ? first.end : first.start;
  const numeric = fields.filter((_, i) => columns[i].verbatim || NUMERIC.includes(columns[i].type));
  const sample = () => new Reading(head, dataStart, isWhole, reading.delimiter, SAMPLE_ROWS).rows;
  const needsMark = !options.decimal && (numeric.length > 0 || !table);
  const mark = needsMark
    ? decimalMarkOf(reading, sample(), table ? numeric : found.map((_, i) => i), found.length)
    : { decimal: options.decimal };
  const layout: CsvLayout = {
    ...text,
    delimiter: reading.delimiter.charCodeAt(0),
    width: found.length,
    fields,
    names: fields.map((field) => found[field]),
    cells: { ...mark, dateOrder: options.dateOrder },
  };
  const dialect = {
    ...describeText(text, head),
    delimiter: reading.delimiter === '\t' ? 'tab' : reading.delimiter,
    ...(mark.decimal && { decimal: mark.decimal }),
    header: isHeader && first ? place().slice(path.length + 2) : 'none',
  };
  return { layout, dataStart, found, dialect };
}
