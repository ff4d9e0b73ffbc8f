// Decides which reading of a CSV file is right, and at which row its table starts.
import type { NamedColumn, TableSchema } from '../../job/table.ts';
import { InputError } from '../../support/errors.ts';
import { BadCell, parseCell } from '../input/cells/parse.ts';
import type { ReadOptions } from '../input/input-format.ts';
import { finderIn } from '../input/match-columns.ts';
import { COMMA, NONE, TAB } from './dialect.ts';
import { type HeadRow, lineAt, type Reading, TITLE_ROWS } from './reading.ts';
import { widthOf } from './record.ts';
import {
  belowLoneCells,
  firstFullRow,
  hasValue,
  isLone,
  isSetApart,
  isSurelyHeader,
  wordsInFirstCell,
} from './titles.ts';

export interface Start {
  reading: Reading;
  row: number;
  /** Whether that row is a header; if not, the table's order names the columns. */
  isHeader: boolean;
}

/** The readings of one head, the likeliest first. */
export interface Candidates {
  readings: Reading[];
  /** The user or the file has named the delimiter. */
  isDelimiterGiven: boolean;
}

/** For a header of one cell. Commas are text if most rows have them; a stray one is more likely a ragged row. */
function asOneColumn({ readings, isDelimiterGiven }: Candidates, row: number, options: ReadOptions): Start {
  const byComma = readings.find(({ dialect }) => dialect.delimiter === COMMA);
  if (isDelimiterGiven || !byComma) return { reading: readings[0], row, isHeader: true };
  const below = byComma.rows.slice(row + 1);
  const withCommas = below.filter((each) => widthOf(each) > 1).length;
  const areCommasText = options.decimal === ',' || (withCommas > 0 && 2 * withCommas >= below.length);
  return { reading: areCommasText ? byComma.withDelimiter(NONE) : byComma, row, isHeader: true };
}

/** The first row that names every wanted column. A lone cell gives way to a fuller row, as a title may be such a name. */
function findHeader(candidates: Candidates, { columns, declared }: TableSchema, options: ReadOptions) {
  const needed = columns.filter(({ optional }) => !optional);
  const lastRow = options.skipLines === undefined ? TITLE_ROWS : 1;
  let lone: Start | undefined;
  for (let row = 0; row < lastRow; row++) {
    for (const reading of candidates.readings) {
      const candidate = reading.rows[row];
      if (!candidate || candidate.problem) continue;
      const find = finderIn(reading.names(candidate));
      const isNamed = (column: NamedColumn) => find(column).length > 0;
      if (!(needed.length > 0 ? needed.every(isNamed) : declared.some(isNamed))) continue;
      const start = { reading, row, isHeader: true };
      if (isLone(reading, candidate)) lone ??= widthOf(candidate) === 1 ? asOneColumn(candidates, row, options) : start;
      else if (!lone || (reading === candidates.readings[0] && row === belowLoneCells(reading))) return start;
    }
  }
  return lone;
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

/** Whether a row's cells are values of the table's columns, taken in their declared order. */
function isData(reading: Reading, row: HeadRow | undefined, table: TableSchema, options: ReadOptions): boolean {
  const { order = [], declared } = table;
  if (!row || widthOf(row) !== order.length) return false;
  const fields = new Map(order.map((name, field) => [name, field]));
  const typed = declared
    .filter(({ type }) => type !== 'text')
    .map((column) => {
      const text = reading.cell(row, fields.get(column.name) ?? 0);
      return { text, fits: fits(column, text, options) };
    });
  if (typed.length > 0) return typed.some((cell) => cell.text !== '' && cell.fits) || typed.every((cell) => cell.fits);
  const find = finderIn(reading.names(row));
  return declared.every((column) => find(column).length === 0);
}

function titleOrColumn(reading: Reading, row: number): InputError {
  const { head, rows } = reading;
  return new InputError(
    `${head.path}, line ${lineAt(head, rows[0].start)}: ${reading.shown(rows[0])} could be a title, or the name of the ` +
      `only column. Say which with --skip-lines ${lineAt(head, rows[row].start) - 1} or --delimiter none.`,
  );
}

/** With no names to go by. Rows are passed over only on some sign that they are titles. */
function guessStart(candidates: Candidates, options: ReadOptions): Start {
  const [reading] = candidates.readings;
  const { rows, usual, dialect } = reading;
  const isHeader = options.header !== false;
  const at = (row: number): Start => ({ reading, row, isHeader });
  if (rows.length === 0) return at(0);
  const isOneCell = widthOf(rows[0]) === 1 && !rows[0].problem;
  const fromTop = () => (isOneCell ? { ...asOneColumn(candidates, 0, options), isHeader } : at(0));
  if (options.skipLines !== undefined || usual.width < 2) return fromTop();

  const full = firstFullRow(reading);
  const row = belowLoneCells(reading);
  if (isHeader && full > row && isSurelyHeader(reading, full) && !isSurelyHeader(reading, row)) return at(full);
  if (row === 0) return fromTop();
  if (isSurelyHeader(reading, row)) return at(row);
  const isRegular = rows.slice(row).every((each) => widthOf(each) === usual.width);
  const words = wordsInFirstCell(reading);
  const looksLikeTitle = words > 2 || isSetApart(reading, row);
  if (!isOneCell) {
    const isWide = usual.width > 2 && reading.names(rows[row]).filter(Boolean).length >= usual.width - 1;
    return at(isWide && (looksLikeTitle || (words === 2 && !hasValue(reading, row))) ? row : 0);
  }
  if (candidates.isDelimiterGiven || dialect.delimiter === TAB) return at(row);
  if (!isRegular) return fromTop();
  if (looksLikeTitle) return at(row);
  if (options.decimal === ',' && dialect.delimiter === COMMA) return fromTop();
  throw titleOrColumn(reading, row);
}

export function findStart(candidates: Candidates, table: TableSchema | undefined, options: ReadOptions): Start {
  if (!table || table.declared.length === 0 || table.columns[0]?.verbatim) return guessStart(candidates, options);
  const { readings } = candidates;
  const [likeliest] = readings;
  const belowTitles = (reading: Reading) => (options.skipLines === undefined ? belowLoneCells(reading) : 0);
  const byOrder = table.order && (readings.find(({ usual }) => usual.width === table.order?.length) ?? likeliest);
  if (options.header === false) return { reading: byOrder ?? likeliest, row: 0, isHeader: false };
  const header = findHeader(candidates, table, options);
  // Data above a row that looks like a header would be lost, so that row is then data too.
  const dataRow =
    byOrder && options.header === undefined
      ? [0, belowTitles(byOrder)].find((at) => isData(byOrder, byOrder.rows[at], table, options))
      : undefined;
  if (byOrder && dataRow !== undefined && !(header && header.row <= dataRow))
    return { reading: byOrder, row: dataRow, isHeader: false };
  if (header) return header;
  // The columns are not there, and this row is the one to show in saying so.
  const row = belowTitles(likeliest);
  return { reading: likeliest, row: row > 0 && !hasValue(likeliest, row) ? row : 0, isHeader: true };
}
