import { isDeepStrictEqual } from 'node:util';
import type { ExecutedRun } from '../../coordinator/execute/execute.ts';
import { internalJob } from '../../coordinator/load/load-job.ts';
import type { Settings } from '../../coordinator/options/check-options.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { KIND, typesForKinds } from '../../formats/input/cells/kinds.ts';
import type { FileDescription } from '../../formats/input/input-format.ts';
import { finderIn } from '../../formats/input/match-columns.ts';
import { formatOf, inputFormat } from '../../formats/input/readers.ts';
import type { OutputColumn } from '../../formats/output/output-format.ts';
import type { NamedColumn, TableSchema } from '../../job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import { InputError } from '../../support/errors.ts';
import { total } from '../../support/total.ts';
import type { ConvertArgument } from './jobs.ts';

export type Run = (request: RunRequest) => Promise<ExecutedRun>;

export const schemaOf = (columns: readonly NamedColumn[]): TableSchema => ({
  declared: columns,
  columns,
  required: [],
});

export async function copyRequest(
  files: FileInfo[],
  argument: ConvertArgument,
  settings: Settings,
): Promise<RunRequest> {
  return { job: await internalJob('convert', 'convert-jobs.js', argument), inputs: { files }, params: {}, settings };
}

/** Files that are read as one table. */
export interface Described {
  files: FileInfo[];
  descriptions: (FileDescription & { format: string })[];
  /** Every column, read as it is stored. */
  columns: NamedColumn[];
  isCsv: boolean;
  /** The columns whose types the files themselves declare, or the user has given. */
  settled: Map<string, OutputColumn>;
  settings: Settings;
}

/** Where files differ in a column's type, the first one's counts, without its details. */
function settledColumns(descriptions: FileDescription[]): Described['settled'] {
  const settled = new Map<string, OutputColumn>();
  const isEverywhere = descriptions.every(({ columns }) => columns[0]?.type);
  for (const { name, type, ...details } of descriptions.flatMap(({ columns }) => columns)) {
    const first = settled.get(name) ?? (type && { name, type, ...details });
    if (!first) continue;
    const isSame = isEverywhere && isDeepStrictEqual(first, { name, type, ...details });
    settled.set(name, isSame ? first : { name, type: first.type });
  }
  return settled;
}

export async function describeFiles(
  files: FileInfo[],
  settings: Settings,
  warn?: (message: string) => void,
): Promise<Described> {
  const descriptions = [];
  const columns = new Map<string, NamedColumn>();
  for (const file of files) {
    const format = await formatOf(file);
    const description = await (await inputFormat(format)).describe(file, { ...settings.read, warn });
    const names = [...columns.keys()];
    const find = finderIn(names);
    const isFirst = columns.size === 0;
    const own = description.columns.map((described) => {
      const { name } = described;
      const column: NamedColumn = { name, type: 'text', verbatim: true };
      if (isFirst || (format === 'json' && !columns.has(name))) columns.set(name, column);
      if (columns.has(name)) return described;
      const [at] = find(column);
      if (at !== undefined) return { ...described, name: names[at] };
      throw new InputError(
        `${file.path} has a column "${name}" that ${files[0].path} lacks. Convert them one at a time.`,
      );
    });
    descriptions.push({ ...description, columns: own, format });
  }
  return {
    files,
    descriptions,
    columns: [...columns.values()],
    isCsv: descriptions.every(({ format }) => format === 'csv'),
    settled: settledColumns(descriptions),
    settings,
  };
}

export interface Survey {
  rows: number;
  nulls: Map<string, number>;
  /** Those of all a column's cells. */
  kinds: Map<string, number>;
  /** Where the files are all CSV, each with the type that holds all its cells. */
  columns: NamedColumn[];
  /** About the guesses behind those types. */
  warnings: string[];
}

/** Reads every cell once, in parallel. */
export async function survey(described: Described, run: Run): Promise<Survey> {
  const { files, descriptions, columns, isCsv, settled, settings } = described;
  const isOpen = ({ name }: NamedColumn) => isCsv && !settled.has(name);
  const schema = schemaOf(columns.map((column) => ({ ...column, givesKinds: isOpen(column) })));
  const request = await copyRequest(files, { schema, isSurvey: true }, settings);
  using result = await run({ ...request, keepsRejects: false });
  const counts = [...result.outputs[0].blocks].flat() as { name: string; kind: number; cells: number }[];
  const kinds = new Map<string, number>();
  const nulls = new Map<string, number>();
  for (const { name, kind, cells } of counts) {
    kinds.set(name, (kinds.get(name) ?? 0) | kind);
    if (kind === KIND.null) nulls.set(name, cells);
  }
  const open = columns.filter(isOpen).map(({ name }) => ({ name, kinds: kinds.get(name) ?? 0 }));
  const { types, warnings } = typesForKinds(
    open,
    descriptions.map(({ dialect }) => dialect.delimiter),
  );
  const rows = total(counts, ({ cells }) => cells) / (columns.length || 1);
  return { rows, nulls, kinds, warnings, columns: columns.map((column) => ({ ...column, ...types.get(column.name) })) };
}
