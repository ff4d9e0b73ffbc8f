import fs from 'node:fs';
import { commitFile } from '../../coordinator/output/commit.ts';
import { checkCompression, checkWritable } from '../../coordinator/output/destination.ts';
import { UsageError } from '../../core/support/errors.ts';
import { reportPage } from '../../tools/history/report.ts';
import { textOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { say } from '../terminal/process.ts';
import { withHistory } from './history.ts';

export async function report(flags: Flags): Promise<void> {
  const [run, output] = [textOf(flags, 'run'), textOf(flags, 'output')];
  if (run !== undefined && !/^\d+$/.test(run))
    throw new UsageError(`A run goes by its number in "millrace history", not "${run}".`);
  const record = withHistory((history) => history.find(run === undefined ? undefined : Number(run)));
  if (!record)
    throw new UsageError(
      run ? `There is no run ${run}. "millrace history" lists them.` : 'No runs have been recorded yet.',
    );
  const [file, overwrite] = [output ?? `millrace-run-${record.id}.html`, flags.overwrite === true];
  checkCompression(file);
  await checkWritable(file, overwrite);
  await commitFile(file, overwrite, (draft) => fs.promises.writeFile(draft, reportPage(record)));
  say(`Wrote the report on run ${record.id} (${record.job}) to ${file}`);
}
