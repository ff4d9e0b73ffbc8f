// Tells a title from a header, and a header from data, by their looks alone.
import { markShownBy } from '../input/cells/numbers.ts';
import { type HeadRow, lineAt, type Reading, TITLE_ROWS } from './reading.ts';
import { widthOf } from './record.ts';

/** No more columns than this are looked at. */
const MOST_FIELDS = 100;
const DATE = /^(\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d\d)/;
const GAP = /^(|-+|na|n\/a|nan|null|none)$/i;

/** A number, a date or a truth, as names seldom are. */
const isValue = (text: string): boolean =>
  /^([-+]?\d+([.,]\d+)?|true|false)$/i.test(text) || DATE.test(text) || markShownBy(text) !== undefined;

const fieldsOf = (row: HeadRow): number[] => Array.from({ length: Math.min(widthOf(row), MOST_FIELDS) }, (_, i) => i);

/** For each column, the filled cells below a row, in rows as wide as it is. */
function cellsBelow(reading: Reading, at: number): string[][] {
  const row = reading.rows[at];
  const below = reading.rows.slice(at + 1).filter((each) => !each.problem && widthOf(each) === widthOf(row));
  return fieldsOf(row).map((field) => below.map((each) => reading.cell(each, field)).filter((text) => !GAP.test(text)));
}

const areValues = (cells: string[]): boolean => cells.length > 0 && cells.every(isValue);

export const hasValue = (reading: Reading, at: number): boolean =>
  fieldsOf(reading.rows[at]).some((field) => isValue(reading.cell(reading.rows[at], field)));

/** Whether some column of values has a name in this row. */
function namesValues(reading: Reading, at: number): boolean {
  return cellsBelow(reading, at).some((cells, field) => {
    const name = reading.cell(reading.rows[at], field);
    return !GAP.test(name) && !isValue(name) && areValues(cells);
  });
}

export const isSurelyHeader = (reading: Reading, at: number): boolean =>
  !hasValue(reading, at) && namesValues(reading, at);

/** It has a value above values, or a cell that comes again below, and no name above values. */
export function looksLikeData(reading: Reading, at: number): boolean {
  if (namesValues(reading, at)) return false;
  return cellsBelow(reading, at).some((cells, field) => {
    const name = reading.cell(reading.rows[at], field);
    return (isValue(name) && cells.every(isValue)) || cells.includes(name);
  });
}

/** Only its first cell is filled. */
export const isLone = (reading: Reading, row: HeadRow): boolean =>
  reading.cell(row, 0) !== '' && row.cells.every((_, i) => i < 2 || i % 2 === 1 || reading.cell(row, i / 2) === '');

/** The row that would be the header if the lone cells above it were titles, or 0. */
export function belowLoneCells(reading: Reading): number {
  const { rows, usual } = reading;
  if (usual.width < 2) return 0;
  return Math.max(
    0,
    rows.slice(0, TITLE_ROWS).findIndex((row) => !isLone(reading, row)),
  );
}

/** The first row of the usual width that fills every column that is used below it. The first may be an index's. */
export function firstFullRow(reading: Reading): number {
  const isFull = (row: HeadRow, at: number) =>
    !row.problem &&
    widthOf(row) === reading.usual.width &&
    cellsBelow(reading, at).every((cells, field) => field === 0 || cells.length === 0 || reading.cell(row, field));
  return Math.max(0, reading.rows.slice(0, TITLE_ROWS).findIndex(isFull));
}

/** How many words the first cell has. A mark that names seldom have counts as many. */
export function wordsInFirstCell(reading: Reading): number {
  const text = reading.cell(reading.rows[0], 0);
  return /^#|^\/\/|:/.test(text) ? Infinity : text.split(/\s+/).length;
}

/** Whether a blank line is above the row. */
export function isSetApart({ head, rows }: Reading, at: number): boolean {
  return lineAt(head, rows[at].start) - lineAt(head, rows[at - 1].end) > 1;
}
