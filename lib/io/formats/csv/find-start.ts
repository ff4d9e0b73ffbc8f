// Decides which sample of a CSV file is the right one, and at which of its rows the table starts.
import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import { InputError } from '../../../core/support/errors.ts';
import { BadCell, parseCell } from '../input/cells/parse.ts';
import type { ReadOptions } from '../input/input-format.ts';
import { finderIn } from '../input/match-columns.ts';
import type { Candidates } from './delimiters.ts';
import { NO_DELIMITER, WHITESPACE } from './dialect.ts';
import {
  belowLoneCells,
  firstFullRow,
  hasBlankLineAbove,
  hasValue,
  isLone,
  isSurelyHeader,
  wordsInFirstCell,
} from './looks.ts';
import { type CsvRecord, lineEnd, pastNewlines } from './records.ts';
import { cellOf, HEADER_ROWS, type Head, isEven, lineAt, namesIn, type Sample, sampleOf, shown } from './sample.ts';

export interface Start {
  sample: Sample;
  row: number;
  /** Whether that row is a header. If not, the table's order names the columns. */
  isHeader: boolean;
}

/** For a header of one cell. Commas are text if most rows have them; a stray one is more likely a ragged row. */
function asOneColumn({ samples, isDelimiterGiven }: Candidates, row: number, options: ReadOptions): Start {
  const byComma = samples.find(({ dialect }) => dialect.delimiter === ',');
  if (isDelimiterGiven || !byComma) return { sample: samples[0], row, isHeader: true };
  const { head, start, dialect, rows } = byComma;
  const below = rows.slice(row + 1);
  const withCommas = below.filter(({ cells }) => cells.length > 1).length;
  const areCommasText = options.decimal === ',' || (withCommas > 0 && 2 * withCommas >= below.length);
  const sample = areCommasText ? sampleOf(head, start, { ...dialect, delimiter: NO_DELIMITER }) : byComma;
  return { sample, row, isHeader: true };
}

/** Whether the names include all the columns that the table needs, or if it needs none, any that it declares. */
export function namesColumns(names: string[], { columns, declared }: TableSchema): boolean {
  const find = finderIn(names);
  const isNamed = (column: NamedColumn) => find(column).length > 0;
  const needed = columns.filter(({ optional }) => !optional);
  return needed.length > 0 ? needed.every(isNamed) : declared.some(isNamed);
}

/** The first row that names the table's columns. A lone cell gives way to a fuller row, as it may be a title. */
function findHeader(candidates: Candidates, table: TableSchema, options: ReadOptions): Start | undefined {
  const lastRow = options.skipLines === undefined ? HEADER_ROWS : 1;
  let lone: Start | undefined;
  for (let row = 0; row < lastRow; row++) {
    for (const sample of candidates.samples) {
      const record = sample.rows[row];
      if (!record || record.problem || !namesColumns(namesIn(record), table)) continue;
      const start = { sample, row, isHeader: true };
      if (isLone(record)) lone ??= record.cells.length === 1 ? asOneColumn(candidates, row, options) : start;
      else if (!lone || (sample === candidates.samples[0] && row === belowLoneCells(sample))) return start;
    }
  }
  return lone;
}

/** Whether rows of this width can hold the table's order. They may lack optional columns at its end. */
export const fitsOrder = (width: number, { order, declared }: TableSchema): boolean =>
  order !== undefined &&
  width <= order.length &&
  order.slice(width).every((name) => declared.some((column) => column.name === name && column.optional));

function fits(column: NamedColumn, text: string, options: ReadOptions): boolean {
  try {
    parseCell(column, text, { ...options, isMarkUnknown: true });
    return true;
  } catch (error) {
    // An ambiguous value is still a value, not a name.
    return error instanceof BadCell && error.message.includes('Say which');
  }
}

/** Whether a row's cells are values of the table's columns, taken in their declared order. */
function isData(row: CsvRecord | undefined, table: TableSchema, options: ReadOptions): boolean {
  const { order = [], declared } = table;
  if (!row || !fitsOrder(row.cells.length, table)) return false;
  const fields = new Map(order.map((name, field) => [name, field]));
  const typed = declared
    .filter(({ type, name }) => type !== 'text' && (fields.get(name) ?? 0) < row.cells.length)
    .map((column) => {
      const text = cellOf(row, fields.get(column.name) ?? 0);
      return { text, fits: fits(column, text, options) };
    });
  if (typed.length > 0) return typed.some((cell) => cell.text !== '' && cell.fits) || typed.every((cell) => cell.fits);
  const find = finderIn(namesIn(row));
  return declared.every((column) => find(column).length === 0);
}

function titleOrColumn({ head, rows }: Sample, row: number): InputError {
  return new InputError(
    `${head.path}, line ${lineAt(head, rows[0].start)}: ${shown(head, rows[0])} could be a title, or the name of the ` +
      `only column. Say which with --skip-lines ${lineAt(head, rows[row].start) - 1} or --delimiter none.`,
  );
}

/** With no names to go by. Rows are passed over only on some sign that they are titles. */
export function startByLooks(candidates: Candidates, options: ReadOptions): Start {
  const [sample] = candidates.samples;
  const { rows, usual, dialect } = sample;
  const isHeader = options.header !== false;
  const at = (row: number): Start => ({ sample, row, isHeader });
  if (rows.length === 0) return at(0);
  const isOneCell = rows[0].cells.length === 1 && !rows[0].problem;
  const fromTop = () => (isOneCell ? { ...asOneColumn(candidates, 0, options), isHeader } : at(0));
  if (options.skipLines !== undefined || usual.width < 2) return fromTop();

  const full = firstFullRow(sample);
  const row = belowLoneCells(sample);
  if (isHeader && full > row && isSurelyHeader(sample, full) && !isSurelyHeader(sample, row)) return at(full);
  if (row === 0) return fromTop();
  if (isSurelyHeader(sample, row)) return at(row);
  const words = wordsInFirstCell(sample);
  const looksLikeTitle = words > 2 || hasBlankLineAbove(sample, row);
  if (!isOneCell) {
    const isWide = usual.width > 2 && namesIn(rows[row]).filter(Boolean).length >= usual.width - 1;
    return at(isWide && (looksLikeTitle || (words === 2 && !hasValue(rows[row]))) ? row : 0);
  }
  if (candidates.isDelimiterGiven || dialect.delimiter === '\t') return at(row);
  if (!isEven(sample, row)) return fromTop();
  if (looksLikeTitle) return at(row);
  if (options.decimal === ',' && dialect.delimiter === ',') return fromTop();
  throw titleOrColumn(sample, row);
}

/** By the names of the table's columns, or else by their order and types. */
export function startByTable(candidates: Candidates, table: TableSchema, options: ReadOptions): Start {
  const { samples } = candidates;
  const [likeliest] = samples;
  const belowTitles = (sample: Sample) => (options.skipLines === undefined ? belowLoneCells(sample) : 0);
  const byOrder = table.order && (samples.find(({ usual }) => fitsOrder(usual.width, table)) ?? likeliest);
  if (options.header === false) return { sample: byOrder ?? likeliest, row: 0, isHeader: false };
  const header = findHeader(candidates, table, options);
  // Data above a row that looks like a header would be lost, so that row is then data too.
  const dataRow =
    byOrder && options.header === undefined
      ? [0, belowTitles(byOrder)].find((at) => isData(byOrder.rows[at], table, options))
      : undefined;
  if (byOrder && dataRow !== undefined && !(header && header.row <= dataRow))
    return { sample: byOrder, row: dataRow, isHeader: false };
  if (header) return header;
  // The columns are not there. The error will list the names in this row.
  const row = belowTitles(likeliest);
  return { sample: likeliest, row: row > 0 && !hasValue(likeliest.rows[row]) ? row : 0, isHeader: true };
}

/** Lines at the top of a file that start with # or %. Without --comment they may be comments, a header or data. */
export interface MarkedLines {
  /** The character that each starts with. */
  mark: string;
  /** Where each starts. */
  starts: number[];
  /** Where the line after them starts. */
  end: number;
}

/** The lines from `start` on that start with the same one of these characters, if there are any. */
export function markedLinesAt(head: Head, start: number, marks = '#%'): MarkedLines | undefined {
  let end = pastNewlines(head, start);
  const mark = head.bytes.toString('latin1', end, end + 1);
  if (mark === '' || !marks.includes(mark)) return undefined;
  const starts = [];
  for (; head.bytes[end] === mark.charCodeAt(0); end = pastNewlines(head, lineEnd(head, end))) starts.push(end);
  return { mark, starts, end };
}

/**
 * The candidates from where the table starts: below the marked lines, unless the first or the last of them fits it.
 * `#id,name` is a header, and `#ff0000,red` a row.
 */
export function belowComments(
  { mark, starts, end }: MarkedLines,
  candidatesAt: (start: number) => Candidates,
  table: TableSchema | undefined,
  options: ReadOptions,
): Candidates {
  const below = candidatesAt(end);
  const [next] = below.samples;
  if (next.rows.length === 0) return candidatesAt(starts[0]);
  const hasHeaderOnTop = (candidates: Candidates) => table && findHeader(candidates, table, options)?.row === 0;
  if (options.header !== false && (table ? hasHeaderOnTop(below) : isSurelyHeader(next, 0))) return below;
  const fitsTable = (candidates: Candidates): boolean => {
    const [{ rows, dialect }] = candidates.samples;
    // `% 120 45` is a comment that gives a graph's size, though its numbers would fit a row.
    const isMarkApart = dialect.delimiter === WHITESPACE && cellOf(rows[0], 0) === mark;
    if (table) return hasHeaderOnTop(candidates) || (!isMarkApart && isData(rows[0], table, options));
    const isAsWide = rows.every(({ start, cells }) => start >= end || cells.length === next.usual.width);
    return isAsWide && dialect.delimiter === next.dialect.delimiter;
  };
  return [...new Set([starts[0], starts[starts.length - 1]])].map(candidatesAt).find(fitsTable) ?? below;
}
