// Rows that are read as the format says, but may not be what the user thinks.
import { countIn } from '../input/text/line-numbers.ts';
import type { CsvLayout } from './head.ts';

const TOTAL = /^[^\p{L}\p{N}]*((?:grand\s+)?totals?)(?![\p{L}\p{N}_])/iu;

/** The word that a row starts with, if it is one such as Total. */
export const totalWordIn = (row: Buffer): string | undefined => TOTAL.exec(row.toString('utf8', 0, 100))?.[1];

export const totalWarning = (path: string, word: string): string =>
  `${path}: its last row starts with "${word}", and was read like any other. ` +
  'If it adds up the rows above it, remove it or filter it out.';

/** Whether one of the rows has several lines, each of which would be a whole row if quotes were just text. */
export function hidesRows(bytes: Buffer, starts: ArrayLike<number>, rows: number, layout: CsvLayout): boolean {
  const { dialect, newline, width } = layout;
  // Without its last byte, a row holds a line break only inside quotes.
  const span = (from: number, to: number) => bytes.subarray(starts[from], starts[to] - 1);
  if (!span(0, rows).includes(dialect.quote) || countIn(span(0, rows), newline) < rows) return false;
  for (let row = 0; row < rows; row++) {
    const lines = span(row, row + 1)
      .toString('latin1')
      .split(String.fromCharCode(newline));
    if (lines.length > 1 && lines.every((line) => line.split(dialect.delimiter).length === width)) return true;
  }
  return false;
}

export const hiddenRowsWarning = (path: string): string =>
  `${path}: lines that look like rows are between quotes, and were read as one cell. ` +
  `If quotes are just text, use --quote none; if not, --quote '"'.`;
