import type { OpenRequest } from '../../coordinator/door.ts';
import { internalJob } from '../../coordinator/load-job.ts';
import type { StoredOutput } from '../../coordinator/results.ts';
import type { Settings } from '../../coordinator/settings.ts';
import type { FileDescription } from '../../formats/input-format.ts';
import { finderIn } from '../../formats/match-columns.ts';
import { formatOf, inputFormat } from '../../formats/readers.ts';
import type { ColumnType } from '../../job/column.ts';
import type { NamedColumn, TableSchema } from '../../job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import { InputError } from '../../support/errors.ts';
import { KIND, typeForKinds } from './infer.ts';
import type { ConvertArgument } from './jobs.ts';

export type Run = <Used>(request: OpenRequest, use: (result: StoredOutput) => Promise<Used>) => Promise<Used>;

export const schemaOf = (columns: readonly NamedColumn[]): TableSchema => ({
  declared: columns,
  columns,
  required: [],
});

export async function copyRequest(
  files: FileInfo[],
  argument: ConvertArgument,
  settings: Settings,
): Promise<OpenRequest> {
  return { job: await internalJob('convert', 'convert-jobs.js', argument), inputs: { files }, params: {}, settings };
}

/** Files that are read as one table. */
export interface Described {
  files: FileInfo[];
  descriptions: (FileDescription & { format: string })[];
  /** Every column, read as it is stored. */
  columns: NamedColumn[];
  /** The types that the files themselves declare. */
  storedTypes: Map<string, ColumnType | undefined>;
  /** With the decimal mark that the files show. */
  settings: Settings;
}

export async function describeFiles(files: FileInfo[], settings: Settings): Promise<Described> {
  const descriptions = [];
  const [columns, storedTypes]: [NamedColumn[], Described['storedTypes']] = [[], new Map()];
  for (const file of files) {
    const format = await formatOf(file);
    const description = await (await inputFormat(format)).describe(file, settings.read);
    const find = finderIn(columns.map(({ name }) => name));
    const isFirst = columns.length === 0;
    for (const { name, type } of description.columns) {
      const column: NamedColumn = { name, type: 'text', verbatim: true };
      if (!isFirst && (format === 'json' ? storedTypes.has(name) : find(column).length > 0)) continue;
      if (!isFirst && format !== 'json')
        throw new InputError(
          `${file.path} has a column "${name}" that ${files[0].path} lacks. Convert them one at a time.`,
        );
      columns.push(column);
      storedTypes.set(name, type);
    }
    descriptions.push({ ...description, format });
  }
  const marks = new Set(descriptions.flatMap(({ dialect }) => dialect.decimal ?? []));
  const decimal = settings.read.decimal ?? (marks.size === 1 && marks.has(',') ? ',' : undefined);
  return { files, descriptions, columns, storedTypes, settings: { ...settings, read: { ...settings.read, decimal } } };
}

export interface Survey {
  rows: number;
  nulls: Map<string, number>;
  /** Where the files are all CSV, each with the type that holds all its cells. */
  columns: NamedColumn[];
}

/** Reads every cell once, in parallel. */
export async function survey({ files, descriptions, columns, settings }: Described, run: Run): Promise<Survey> {
  const request = await copyRequest(files, { schema: schemaOf(columns), survey: settings.read }, settings);
  const counts = await run(
    { ...request, keepsRejects: false },
    async ({ blocks }) => [...blocks].flat() as { name: string; kind: number; cells: number }[],
  );
  const [kinds, nulls] = [new Map<string, number>(), new Map<string, number>()];
  for (const { name, kind, cells } of counts) {
    kinds.set(name, (kinds.get(name) ?? 0) | kind);
    if (kind === KIND.null) nulls.set(name, cells);
  }
  const isCsv = descriptions.every(({ format }) => format === 'csv');
  // Where nothing shows the decimal mark, 1.234 may be a thousand times that.
  const isMarkOpen = !settings.read.decimal && descriptions.some(({ dialect }) => !dialect.decimal);
  const typed = (column: NamedColumn) => {
    const found = kinds.get(column.name) ?? 0;
    return isMarkOpen && found & (KIND.number | KIND.decimal) ? column : { ...column, ...typeForKinds(found) };
  };
  return {
    rows: counts.reduce((sum, { cells }) => sum + cells, 0) / (columns.length || 1),
    nulls,
    columns: isCsv ? columns.map(typed) : columns,
  };
}
