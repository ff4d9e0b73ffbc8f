import path from 'node:path';
import { destinationFrom } from '../coordinator/destination.ts';
import { findFiles } from '../formats/find.ts';
import type { OutputColumn } from '../formats/output-format.ts';
import { copyRequest, describeFiles, type Run, schemaOf, survey } from '../tools/convert/survey.ts';
import type { Flags } from './flags.ts';
import { standardOutput } from './print-rows.ts';
import { runAndWrite, runWatched } from './run.ts';
import { listOf, optionsOf, settingsOf } from './settings.ts';

export const runUnrecorded: Run = async (request, use) =>
  (await runWatched(request, ([output]) => use(output), { isRecorded: false })).used;

export async function convert(flags: Flags): Promise<void> {
  const settings = settingsOf(flags);
  const destination = await destinationFrom(optionsOf(flags), standardOutput());
  const files = (await Promise.all(listOf(flags, 'files').map(findFiles))).flat();
  const described = await describeFiles(files, settings);
  // Only CSV has no types of its own, and text that stays text needs none.
  const isCsv = described.descriptions.every(({ format }) => format === 'csv');
  const { columns } = isCsv && destination.format !== 'csv' ? await survey(described, runUnrecorded) : described;
  const request = await copyRequest(files, { schema: schemaOf(columns) }, described.settings);

  const declared = new Map(columns.map(({ name, type }) => [name, described.storedTypes.get(name) ?? type]));
  // Values alone cannot show that a column of whole numbers is of doubles, nor the type of one that is all null.
  const retype = (found: OutputColumn[]) =>
    found.map((column) => {
      const type = declared.get(column.name) ?? column.type;
      const isAllNull = column.type === 'text' && type !== 'json' && type !== 'decimal';
      const holdsAll = isAllNull || (column.type === 'integer' && (type === 'number' || type === 'bigint'));
      return holdsAll ? { ...column, type } : column;
    });
  await runAndWrite({ ...request, rejectsStem: path.parse(files[0].path).name, output: { ...destination, retype } });
}
