import { formatSize, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { copyRequest, type Described, schemaOf, survey } from '../../tools/convert/survey.ts';
import { choiceOf, listOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { printRows } from '../terminal/print-rows.ts';
import { print, visible } from '../terminal/process.ts';
import { describeGiven, runUnrecorded } from './describe-files.ts';

/** JSON declares no types, so they are those that its values would be written as. */
async function typesOfValues({ files, columns, settings }: Described): Promise<string[]> {
  const request = await copyRequest(files, { schema: schemaOf(columns) }, settings);
  using result = await runUnrecorded({ ...request, keepsRejects: false });
  return result.outputs[0].columns.map(({ type }) => type);
}

async function examine(path: string, flags: Flags) {
  const described = await describeGiven([path], flags);
  const [{ format, dialect }] = described.descriptions;
  const { rows, nulls, columns } = await survey(described, runUnrecorded);
  const decimal = columns.find(({ decimalMark }) => decimalMark)?.decimalMark;
  const { header, ...others } = dialect;
  const seen = format === 'json' ? await typesOfValues(described) : [];
  return {
    path,
    format,
    files: described.files.length,
    bytes: total(described.files, ({ size }) => size),
    dialect: { ...others, ...(decimal && { decimal }), ...(header && { header }) },
    rows,
    columns: columns.map(({ name, type }, i) => ({
      name,
      type: described.settled.get(name)?.type ?? seen[i] ?? type,
      nulls: nulls.get(name) ?? 0,
    })),
  };
}

export async function inspect(flags: Flags): Promise<void> {
  const isJson = choiceOf(flags, 'format', ['table', 'json']) === 'json';
  const reports: Awaited<ReturnType<typeof examine>>[] = [];
  for (const path of listOf(flags, 'files')) {
    const report = await examine(path, flags);
    const { format, files, bytes, rows, dialect, columns } = report;
    if (reports.push(report) > 1 && !isJson) await print('\n');
    if (isJson) continue;
    const facts = [
      format,
      ...(files > 1 ? [plural(files, 'file')] : []),
      formatSize(bytes),
      plural(rows, 'row'),
      plural(columns.length, 'column'),
    ];
    const details = Object.entries(dialect).map(([name, value]) => `  ${name}: ${value}\n`);
    await print(visible(`${path}: ${facts.join(', ')}\n${details.join('')}\n`));
    await printRows(columns.map(({ name, ...rest }) => ({ column: name, ...rest })));
  }
  if (isJson) await printRows(reports, { format: 'json' });
  else if (reports.length > 1) {
    const [files, bytes, rows] = (['files', 'bytes', 'rows'] as const).map((name) =>
      total(reports, (each) => each[name]),
    );
    await print(`\nIn all: ${plural(files, 'file')}, ${formatSize(bytes)}, ${plural(rows, 'row')}\n`);
  }
}
