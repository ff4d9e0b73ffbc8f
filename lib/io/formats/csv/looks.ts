// Tells a title from a header, and a header from data, by their looks alone. A title is a line above the header.
import { markShownBy } from '../input/cells/numbers.ts';
import type { CsvRecord } from './records.ts';
import { cellOf, HEADER_ROWS, lineAt, type Sample } from './sample.ts';

/** No more columns than this are looked at. */
const MOST_FIELDS = 100;
const DATE = /^(\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d\d)/;
const TIME_OR_ADDRESS = /^(\d\d?:\d\d|[a-z]+:\/\/|[\w.+-]+@[\w-]+\.|\d+\.\d+\.\d+\.\d+$)/i;
const NO_VALUE = /^(|-+|na|n\/a|nan|null|none|\\n)$/i;

/** A number, a boolean, a date, a time or an address. A column's name is seldom one. */
const isValue = (text: string): boolean =>
  /^([-+]?\d+([.,]\d+)?|true|false)$/i.test(text) ||
  DATE.test(text) ||
  TIME_OR_ADDRESS.test(text) ||
  markShownBy(text) !== undefined;

/** Each cell of a row, with the filled cells below it in rows that are as wide. */
function columnsFrom({ rows }: Sample, at: number): { top: string; below: string[] }[] {
  const { cells } = rows[at];
  const lower = rows.slice(at + 1).filter((row) => !row.problem && row.cells.length === cells.length);
  return cells.slice(0, MOST_FIELDS).map((_, field) => ({
    top: cellOf(rows[at], field),
    below: lower.map((row) => cellOf(row, field)).filter((text) => !NO_VALUE.test(text)),
  }));
}

const areValues = (cells: string[]): boolean => cells.length > 0 && cells.every(isValue);

export const hasValue = (row: CsvRecord): boolean =>
  row.cells.slice(0, MOST_FIELDS).some((_, field) => isValue(cellOf(row, field)));

/** Whether the row has a name above a column of values. */
const namesValues = (sample: Sample, at: number): boolean =>
  columnsFrom(sample, at).some(({ top, below }) => !NO_VALUE.test(top) && !isValue(top) && areValues(below));

export const isSurelyHeader = (sample: Sample, at: number): boolean =>
  !hasValue(sample.rows[at]) && namesValues(sample, at);

/** Whether anything speaks against the row being a header. */
export function looksLikeData(sample: Sample, at: number): boolean {
  const columns = columnsFrom(sample, at);
  if (columns.some(({ top, below }) => isValue(top) && below.every(isValue))) return true;
  if (namesValues(sample, at)) return false;
  // It repeats a cell from below, or has a null above values. An index column may have no name.
  return columns.some(
    ({ top, below }, field) => below.includes(top) || (areValues(below) && (field > 0 || top !== '')),
  );
}

/** Whether a cell starts with a capital, has only capitals, has digits, and has punctuation. */
const styleOf = (text: string): string =>
  [/^\p{Lu}/u, /^\P{Ll}*$/u, /\d/, /[^\p{L}\d ]/u].map((pattern) => pattern.test(text)).join();

/** Whether nothing sets the row apart as a header: each of its cells is written like one of those below it. */
export function isLikeRowsBelow(sample: Sample, at: number): boolean {
  const columns = columnsFrom(sample, at).filter(({ below }) => below.length > 0);
  const isAlike = (top: string, below: string[]) => below.map(styleOf).includes(styleOf(top));
  return columns.length > 0 && !namesValues(sample, at) && columns.every(({ top, below }) => isAlike(top, below));
}

/** Whether only the row's first cell is filled, as in most titles. */
export const isLone = (row: CsvRecord): boolean =>
  row.cells.length > 0 && row.cells.every((_, field) => (cellOf(row, field) !== '') === (field === 0));

/** The row that would be the header if the lone cells above it were titles, or 0. */
export function belowLoneCells({ rows, usual }: Sample): number {
  const first = rows.slice(0, HEADER_ROWS).findIndex((row) => !isLone(row));
  return usual.width < 2 ? 0 : Math.max(0, first);
}

/** The first row of the usual width that fills every column that is used below it. An index column may have no name. */
export function firstFullRow(sample: Sample): number {
  const isFull = (row: CsvRecord, at: number) =>
    !row.problem &&
    row.cells.length === sample.usual.width &&
    columnsFrom(sample, at).every(({ top, below }, field) => field === 0 || below.length === 0 || top !== '');
  return Math.max(0, sample.rows.slice(0, HEADER_ROWS).findIndex(isFull));
}

/** How many words the first cell has. Punctuation that names seldom have counts as many. */
export function wordsInFirstCell({ rows }: Sample): number {
  const text = cellOf(rows[0], 0);
  return /^#|^\/\/|:/.test(text) ? Infinity : text.split(/\s+/).length;
}

export const hasBlankLineAbove = ({ head, rows }: Sample, at: number): boolean =>
  lineAt(head, rows[at].start) - lineAt(head, rows[at - 1].end) > 1;
