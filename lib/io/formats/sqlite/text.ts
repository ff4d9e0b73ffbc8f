// SQLite stores any bytes as text, and the driver turns those that are not UTF-8 into U+FFFD without a word.
import { isUtf8 } from 'node:buffer';
import type { Database } from 'better-sqlite3';
import { BadCell } from '../input/cells/parse.ts';
import { NOT_UTF8 } from '../input/text/window.ts';

/** Reads a query's cells again as bytes, for text that holds U+FFFD. Rows must be asked for in order. */
export class StoredText {
  private readonly database: Database;
  private readonly query: string;
  private readonly encoding: string;
  private rows?: IterableIterator<Buffer[]>;
  private row: Buffer[] = [];
  private count = 0;

  /** `columns` and `from` are SQL. `encoding` is for text that is not UTF-8. */
  constructor(database: Database, columns: string[], from: string, encoding = 'utf-8') {
    this.database = database;
    this.query = `SELECT ${columns.map((name) => `CAST(${name} AS BLOB)`)} ${from}`;
    this.encoding = encoding;
  }

  /** The true text of a cell that the driver gave as `text`. Rows count from 1. Throws a `BadCell`. */
  textAt(rowNumber: number, column: number, text: string): string {
    this.rows ??= this.database.prepare(this.query).raw().iterate() as IterableIterator<Buffer[]>;
    for (; this.count < rowNumber; this.count++) this.row = this.rows.next().value;
    const bytes = this.row[column];
    const isUtf16 = bytes.toString() !== text;
    if (isUtf16 || isUtf8(bytes)) return text;
    try {
      // Without `stream`, some releases of Node take windows-1252 for Latin-1.
      const decoder = new TextDecoder(this.encoding, { fatal: true });
      return decoder.decode(bytes, { stream: true }) + decoder.decode();
    } catch {
      throw new BadCell(text, this.encoding === 'utf-8' ? NOT_UTF8 : `is not valid ${this.encoding} (see --encoding)`);
    }
  }

  [Symbol.dispose](): void {
    this.rows?.return?.();
  }
}
