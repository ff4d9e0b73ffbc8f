import type { TableSchema } from '../../../core/job/table.ts';
import type { ReadOptions } from '../input/input-format.ts';
import { WHITESPACE } from './dialect.ts';
import type { Guesses } from './doubts.ts';
import type { Head } from './sample.ts';

/**
 * Spares the files of one input from working out the same dialect again and again. A first line that names two of the
 * table's columns settles every guess but the decimal mark, whatever rows follow. So a later file that starts with the
 * same bytes has the same guesses.
 */
export class KnownHeader {
  /** `bytes` run from the start of the file to the end of the header's line break. */
  private latest?: { bytes: Buffer; newline: number; guesses: Guesses };

  /** The one that the input's files share for this table, if they share any. */
  static of(table: TableSchema | undefined, { cache }: ReadOptions): KnownHeader | undefined {
    if (!table) return undefined;
    const key = JSON.stringify([table.declared, table.columns.map(({ name }) => name), table.order]);
    return cache?.get(`csv header ${key}`, () => new KnownHeader());
  }

  /** The guesses for a file that starts with the known header. Their sample holds only that row. */
  guessesFor(head: Head): Guesses | undefined {
    const { latest } = this;
    if (latest?.newline !== head.newline || !latest.bytes.equals(head.bytes.subarray(0, latest.bytes.length)))
      return undefined;
    const sample = { ...latest.guesses.sample, head, rows: latest.guesses.sample.rows.slice(0, 1) };
    return { ...latest.guesses, sample, samples: [sample] };
  }

  /** Remembers the guesses, if their header settles them. */
  learn(guesses: Guesses, namedColumns: number): void {
    const { sample, samples, row, isHeader, marked } = guesses;
    const { head, rows, dialect } = sample;
    if (!isHeader || row > 0 || marked || namedColumns < 2 || dialect.delimiter === WHITESPACE) return;
    const isOnlyReading = samples.every((other) => other === sample || other.rows[0]?.cells.length === 1);
    if (!isOnlyReading || rows.length === 0 || rows[0].end === head.length) return;
    this.latest = { bytes: head.bytes.subarray(0, rows[0].end + 1), newline: head.newline, guesses };
  }
}
