import { parse } from 'csv-parse/sync';
import { type Dialect, NONE } from './dialect.ts';
import { type CsvRecord, cellTextIn, isBlank, isNewline, recordAt, widthOf } from './record.ts';

/** The header is looked for among this many rows. */
export const TITLE_ROWS = 20;

export type HeadRow = CsvRecord & { start: number };

/** The first text of a file. */
export interface Head {
  path: string;
  bytes: Buffer;
  /** Nothing follows it. */
  isWhole: boolean;
  /** The byte that lines are counted by. */
  newline: number;
}

export function lineAt({ bytes, newline }: Head, position: number): number {
  return bytes.subarray(0, position).filter((byte) => byte === newline).length + 1;
}

const characterOf = (byte: number): string | false => byte !== NONE && String.fromCharCode(byte);

/** The rows of a file's head in one dialect, without those that are blank. */
export class Reading {
  readonly rows: HeadRow[] = [];
  readonly head: Head;
  readonly dialect: Dialect;
  /** The number of cells that most rows have, and how many rows that is. */
  readonly usual: { width: number; rows: number };
  private readonly start: number;
  private readonly namesByRow = new Map<HeadRow, string[]>();

  constructor(head: Head, start: number, dialect: Dialect, limit = TITLE_ROWS + 1) {
    this.head = head;
    this.start = start;
    this.dialect = dialect;
    const { bytes, isWhole } = head;
    for (let at = start; at < bytes.length && this.rows.length < limit; ) {
      const record = isNewline(bytes[at])
        ? { cells: [], end: at }
        : recordAt(bytes, at, bytes.length, dialect, isWhole);
      if (!record) break;
      if (record.problem || !isBlank(bytes, record)) this.rows.push({ ...record, start: at });
      at = record.end + 1;
    }
    const widths = this.rows
      .slice(0, TITLE_ROWS)
      .filter((row) => !row.problem)
      .map(widthOf);
    const counted = widths.map((width) => ({ width, rows: widths.filter((each) => each === width).length }));
    this.usual = counted.sort((a, b) => b.rows - a.rows || b.width - a.width)[0] ?? { width: 0, rows: 0 };
  }

  withDelimiter(delimiter: number): Reading {
    return new Reading(this.head, this.start, { ...this.dialect, delimiter });
  }

  cell({ cells }: HeadRow, field: number): string {
    if (2 * field >= cells.length) return '';
    return cellTextIn(this.head.bytes, cells[2 * field], cells[2 * field + 1], this.dialect) ?? '';
  }

  /** The row as names. Unlike `cell`, it lets bytes that are not UTF-8 through, since a column may never be picked. */
  names(row: HeadRow): string[] {
    const names = this.namesByRow.get(row) ?? this.parseNames(row);
    this.namesByRow.set(row, names);
    return names;
  }

  /** The row as the file has it, in quotes and cut short, for a message. */
  shown({ start, end }: HeadRow): string {
    const text = this.head.bytes.toString('utf8', start, Math.min(end, start + 200));
    return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
  }

  private parseNames(row: HeadRow): string[] {
    const { delimiter, quote, escape: escapeMark } = this.dialect;
    try {
      const [names] = parse(this.head.bytes.subarray(row.start, row.end), {
        delimiter: characterOf(delimiter) || '\0\x01',
        quote: characterOf(quote),
        escape: characterOf(quote),
        trim: true,
        relax_quotes: true,
        record_delimiter: '\0\0',
      });
      if (names.length === widthOf(row) && !names.some((name) => name.includes(characterOf(escapeMark) || '\0')))
        return names;
    } catch {
      // It has text after a closing quote.
    }
    return Array.from({ length: widthOf(row) }, (_, field) => this.cell(row, field));
  }
}
