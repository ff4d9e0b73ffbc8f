import path from 'node:path';
import { destinationOf } from '../coordinator/commit.ts';
import type { RunResult } from '../coordinator/coordinator.ts';
import { findFiles } from '../formats/find.ts';
import { copyRequest, describeFiles, type Run, schemaOf, survey } from '../tools/convert/survey.ts';
import type { Flags } from './flags.ts';
import { runAndWrite, runWatched } from './run.ts';
import { listOf, settingsOf } from './settings.ts';

export const runUnrecorded: Run = async (request, use) => (await runWatched(request, use, { isRecorded: false })).used;

export async function convert(flags: Flags): Promise<void> {
  const [settings, destination] = [settingsOf(flags), await destinationOf(flags)];
  const files = (await Promise.all(listOf(flags, 'files').map(findFiles))).flat();
  const described = await describeFiles(files, settings);
  // Only CSV has no types of its own, and text that stays text needs none.
  const isCsv = described.descriptions.every(({ format }) => format === 'csv');
  const { columns } = isCsv && destination.format !== 'csv' ? await survey(described, runUnrecorded) : described;
  const request = await copyRequest(files, { schema: schemaOf(columns) }, described.settings);

  const declared = new Map(columns.map(({ name, type }) => [name, described.storedTypes.get(name) ?? type]));
  // Values alone cannot show that a column of whole numbers is of doubles, nor the type of one that is all null.
  const withDeclaredTypes = (result: RunResult): RunResult => ({
    ...result,
    columns: result.columns.map((column) => {
      const type = declared.get(column.name) ?? column.type;
      const isAllNull = column.type === 'text' && type !== 'json' && type !== 'decimal';
      const holdsAll = isAllNull || (column.type === 'integer' && (type === 'number' || type === 'bigint'));
      return holdsAll ? { ...column, type } : column;
    }),
  });
  await runAndWrite({ ...request, rejectsStem: path.parse(files[0].path).name }, destination, withDeclaredTypes);
}
