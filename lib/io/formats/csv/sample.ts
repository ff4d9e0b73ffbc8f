import { countIn } from '../input/text/line-numbers.ts';
import { trimmedText } from './cell.ts';
import type { CsvDialect } from './dialect.ts';
import { recordsAt } from './line-parser.ts';
import { type CsvRecord, isBlank, pastNewlines, type TextPiece } from './records.ts';

/** The header is looked for among this many rows. */
export const HEADER_ROWS = 20;
/** Cells are looked at in this many, for the decimal mark and for the options that a file needs. */
export const SAMPLE_ROWS = 200;

/** The first text of a file. */
export interface Head extends TextPiece {
  path: string;
  /** The byte that lines are counted by. */
  newline: number;
}

export const lineAt = ({ bytes, newline }: Head, position: number): number =>
  countIn(bytes.subarray(0, position), newline) + 1;

/** The first `limit` rows from `start`, without those that are blank. */
export function rowsAt(text: TextPiece, start: number, dialect: CsvDialect, limit: number): CsvRecord[] {
  const rows: CsvRecord[] = [];
  for (let at = pastNewlines(text, start); at < text.length && rows.length < limit; ) {
    const records = recordsAt(text, at, dialect, limit - rows.length);
    if (records.length === 0) break;
    rows.push(...records.filter((record) => !isBlank(record)));
    at = pastNewlines(text, records[records.length - 1].end);
  }
  return rows;
}

/** A row's cell, or empty text if the row is too short. */
export const cellOf = ({ cells }: CsvRecord, field: number): string =>
  field < cells.length ? trimmedText(cells[field]) : '';

export const namesIn = ({ cells }: CsvRecord): string[] => cells.map(trimmedText);

/** A file's first rows as one dialect would read them. To guess the dialect is to choose among samples. */
export interface Sample {
  head: Head;
  dialect: CsvDialect;
  start: number;
  rows: CsvRecord[];
  /** The number of cells that most rows have, and how many rows that is. */
  usual: { width: number; rows: number };
}

export function sampleOf(head: Head, start: number, dialect: CsvDialect): Sample {
  const rows = rowsAt(head, start, dialect, HEADER_ROWS + 1);
  const widths = rows.slice(0, HEADER_ROWS).flatMap(({ problem, cells }) => (problem ? [] : cells.length));
  const counted = [...new Set(widths)].map((width) => ({
    width,
    rows: widths.filter((each) => each === width).length,
  }));
  const usual = counted.sort((a, b) => b.rows - a.rows || b.width - a.width)[0] ?? { width: 0, rows: 0 };
  return { head, dialect, start, rows, usual };
}

/** Whether the delimiter cuts every row from this one on into the same number of cells, two or more. */
export const isEven = ({ rows, usual }: Sample, from = 0): boolean =>
  usual.width > 1 && rows.slice(from).every(({ problem, cells }) => !problem && cells.length === usual.width);

/** The line as the file has it, in quotes and cut short, for a message. */
export function shown({ bytes }: Head, { start, end }: Pick<CsvRecord, 'start' | 'end'>): string {
  const text = bytes.toString('utf8', start, Math.min(end, start + 200));
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
