import path from 'node:path';
import { destinationFrom } from '../../coordinator/output/destination.ts';
import { holdsDatesAsText } from '../../coordinator/output/spellings.ts';
import type { OutputColumn } from '../../io/formats/output/output-format.ts';
import { copyRequest, type Described, schemaOf, survey } from '../../tools/convert/survey.ts';
import { datesAmongText, retyped, surveyedColumns, withGivenTypes } from '../../tools/convert/types.ts';
import { listOf, optionsOf, pairsOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { standardOutput } from '../terminal/print-rows.ts';
import { warn } from '../terminal/process.ts';
import { describeGiven, runUnrecorded } from './describe-files.ts';
import { executeWithSummary } from './run.ts';

/** Types are found only for files that are all CSV. */
function warnOfUntypedCsv({ descriptions, columns }: Described): void {
  const inCsv = new Set(
    descriptions.flatMap((each) => (each.format === 'csv' ? each.columns.map(({ name }) => name) : [])),
  );
  const untyped = columns.filter(({ name, type, verbatim }) => inCsv.has(name) && type === 'text' && verbatim);
  if (untyped.length === 0) return;
  const names = untyped.map(({ name }) => JSON.stringify(name)).join(', ');
  warn(
    `Beside files of other formats, the CSV cells of ${names} stay text. Give their types with --column NAME=TYPE, or convert the CSV first.`,
  );
}

export async function convert(flags: Flags): Promise<void> {
  const given = pairsOf(flags, 'column', 'TYPE');
  const destination = await destinationFrom(optionsOf(flags), standardOutput());
  const asFound = await describeGiven(listOf(flags, 'files'), flags, destination);
  const described = withGivenTypes(asFound, given, destination.adding !== undefined);
  const { files, settings } = described;
  // Only CSV has no types of its own, and text that stays text needs none.
  const isText = destination.format === 'csv' || destination.format === 'tsv';
  const surveyed = described.isCsv && !isText ? await survey(described, runUnrecorded) : undefined;
  for (const message of surveyed?.warnings ?? []) warn(message);
  if (!isText && !described.isCsv) warnOfUntypedCsv(described);
  const { columns } = surveyed ?? described;
  const guessed = destination.partitionBy?.filter((name) => !isText && !described.settled.has(name));
  const respelt = guessed?.filter((name) => !holdsDatesAsText(destination, name));
  const dates = surveyed && datesAmongText(described, surveyed, respelt);
  const request = await copyRequest(files, { schema: schemaOf(columns), dates }, settings);

  const storesTypes = destination.format === 'parquet' || destination.format === 'sqlite';
  const retype = (found: OutputColumn[]) => retyped(found, described, columns, storesTypes ? warn : undefined);
  const known = surveyed && destination.format === 'parquet' ? surveyedColumns(described, surveyed) : undefined;
  await executeWithSummary({
    ...request,
    rejectsStem: path.parse(files[0].path).name,
    output: { ...destination, columns: known, retype, guessed },
  });
}
