// What `convert` and `inspect` share.
import { type Destination, findingFor } from '../../coordinator/output/destination.ts';
import { findFiles } from '../../io/formats/input/find/find-files.ts';
import { Spool } from '../../io/storage/local/spool.ts';
import { downloadSmallFiles } from '../../io/storage/small-files.ts';
import { type Described, describeFiles, type Run } from '../../tools/convert/survey.ts';
import { settingsOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { interruption, warn } from '../terminal/process.ts';
import { executeWithProgress } from './run.ts';

export const runUnrecorded: Run = (request) => executeWithProgress(request, { isRecorded: false });

/** The files that these paths name, as one table. The copies of pipes last until the command ends. */
export async function describeGiven(paths: string[], flags: Flags, output?: Destination): Promise<Described> {
  const settings = settingsOf(flags);
  const finding = { warn, spool: new Spool(settings.tempDir, interruption), ...findingFor(output) };
  const files = await Promise.all(paths.map((path) => findFiles(path, finding)));
  return describeFiles(await downloadSmallFiles(files.flat(), finding.spool), settings, warn);
}
