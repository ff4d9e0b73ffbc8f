import os from 'node:os';
import path from 'node:path';
import { commitParts, writeOptionsOf } from '../../coordinator/output/commit.ts';
import { type Destination, type Printer, ReaderGone } from '../../coordinator/output/destination.ts';
import type { Row } from '../../core/values/row.ts';
import { createFolder } from '../../core/workers/workspace.ts';
import { ColumnTally, mergeTallies } from '../../io/formats/output/column-tally.ts';
import type { PartedFormat } from '../../io/formats/output/output-format.ts';
import { writePart } from '../../io/formats/output/parts.ts';
import { outputFormat } from '../../io/formats/output/writers.ts';
import { interruption, print } from './process.ts';

/** Standard output. `beforeWriting` can clear the terminal; `advice` says how to get a table that does not fit it. */
export function standardOutput({
  beforeWriting = () => {},
  advice = undefined as string | undefined,
} = {}): Printer & { isReaderGone: boolean } {
  const { isTTY, columns, rows } = process.stdout;
  const printer = {
    /** The program that reads standard output has closed it, as `head` does. */
    isReaderGone: false,
    terminal: isTTY ? { columns: columns || 80, rows: rows || 24, advice } : undefined,
    async write(bytes: Uint8Array) {
      beforeWriting();
      printer.isReaderGone = !(await print(bytes));
      if (printer.isReaderGone) throw new ReaderGone();
    },
  };
  return printer;
}

/** Writes a command's own few rows as a job's result would be. */
export async function printRows(rows: Row[], given: Partial<Destination> = {}): Promise<void> {
  const printer = given.path === undefined ? standardOutput({ advice: 'To get all of it, pipe it.' }) : undefined;
  const to: Destination = { format: 'table', overwrite: false, formulaGuard: true, printer, ...given };
  const tally = new ColumnTally();
  for (const row of rows) tally.add(row);
  const options = writeOptionsOf(to, mergeTallies([tally.columns()]));
  const format = (await outputFormat(to.format)) as PartedFormat;
  const part = await writePart(format, [rows], path.join(createFolder(os.tmpdir()), 'rows.part'), options);
  await commitParts(format, [part], options, to, interruption).catch((error) => {
    if (!(error instanceof ReaderGone)) throw error;
  });
}
