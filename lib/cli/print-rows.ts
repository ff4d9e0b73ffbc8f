import os from 'node:os';
import { type Destination, writeResult } from '../coordinator/commit.ts';
import { ColumnTally, mergeTallies } from '../formats/column-tally.ts';
import type { Row } from '../formats/input-format.ts';
import { createFolder } from '../storage/workspace.ts';

/** Writes a command's own few rows as a job's result would be. */
export async function printRows(rows: Row[], to: Partial<Destination> = {}): Promise<void> {
  const tally = new ColumnTally();
  for (const row of rows) tally.add(row);
  const result = {
    rows: rows.length,
    bytes: 0,
    columns: mergeTallies([tally.columns()]),
    isOrdered: true,
    blocks: [rows],
    folder: createFolder(os.tmpdir()),
  };
  await writeResult(result, { format: 'table', overwrite: false, formulaGuard: true, ...to }, () => {});
}
