import type { ExecutedRun } from '../../coordinator/execute/execute.ts';
import { internalJob } from '../../coordinator/load/load-job.ts';
import type { Settings } from '../../coordinator/options/check-options.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import type { NamedColumn, TableSchema } from '../../core/job/table.ts';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import { total } from '../../core/support/total.ts';
import { KIND, typesForKinds } from '../../io/formats/input/cells/kinds.ts';
import type { FileDescription } from '../../io/formats/input/input-format.ts';
import { looseName } from '../../io/formats/input/match-columns.ts';
import { formatOf, inputFormat } from '../../io/formats/input/readers.ts';
import type { OutputColumn } from '../../io/formats/output/output-format.ts';
import type { ConvertArgument } from './jobs.ts';
import { type Clash, declaredType } from './unite-types.ts';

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
  /** Every column that any of them has, read as it is stored. */
  columns: NamedColumn[];
  isCsv: boolean;
  /** The columns whose types the files themselves declare, or the user has given. */
  settled: Map<string, OutputColumn>;
  /** For each of the settled columns that has one. */
  clashes: Map<OutputColumn | undefined, Clash>;
  settings: Settings;
}

/** The types that the files declare. */
function settledColumns(descriptions: Described['descriptions']): Pick<Described, 'settled' | 'clashes'> {
  const byName = new Map<string, Parameters<typeof declaredType>[0]>();
  for (const { columns, format } of descriptions)
    for (const column of columns) {
      if (!byName.has(column.name)) byName.set(column.name, []);
      byName.get(column.name)?.push({ column, format });
    }
  const types = [...byName.values()].flatMap((occurrences) => declaredType(occurrences) ?? []);
  return {
    settled: new Map(types.map(({ settled }) => [settled.name, settled])),
    clashes: new Map(types.flatMap(({ settled, clash }) => (clash ? [[settled, clash] as const] : []))),
  };
}

/** One column of several files. No file has two of its spellings. */
interface UnitedColumn {
  spellings: string[];
  /** The places of the files that have it. */
  files: number[];
}

/**
 * Unites files' columns. Names match as headers do, unless one file has both, as with "id" and "_id". JSON's names are
 * case-sensitive, so two spellings that are each in a JSON file stay apart too.
 */
function unite(descriptions: Described['descriptions']): UnitedColumn[] {
  const filesByName = new Map<string, Set<number>>();
  for (const [i, { columns }] of descriptions.entries())
    for (const { name } of columns) filesByName.set(name, (filesByName.get(name) ?? new Set<number>()).add(i));
  const hasJson = (files: number[]) => files.some((i) => descriptions[i].format === 'json');
  const united: UnitedColumn[] = [];
  const byLooseName = new Map<string, UnitedColumn[]>();
  for (const [name, files] of filesByName) {
    const key = looseName(name) || name;
    const alike = byLooseName.get(key) ?? [];
    let column = alike.find(
      (each) => !each.files.some((i) => files.has(i)) && !(hasJson(each.files) && hasJson([...files])),
    );
    if (!column) {
      column = { spellings: [], files: [] };
      united.push(column);
      byLooseName.set(key, [...alike, column]);
    }
    column.spellings.push(name);
    column.files = [...column.files, ...files].sort((a, b) => a - b);
  }
  return united;
}

/** Names match without their signs, but those may tell two quantities apart, as in "Change $" and "Change %". */
const signsIn = (name: string): string => name.replace(/[^\p{S}%#]/gu, '');

export async function describeFiles(
  files: FileInfo[],
  settings: Settings,
  warn?: (message: string) => void,
): Promise<Described> {
  const descriptions = await mapSideBySide(files, async (file) => {
    const format = await formatOf(file);
    return { ...(await (await inputFormat(format)).describe(file, { ...settings.read, warn })), format };
  });
  const united = unite(descriptions);
  for (const { spellings } of united.filter((each) => new Set(each.spellings.map(signsIn)).size > 1)) {
    const names = spellings.map((name) => JSON.stringify(name)).join(' and ');
    warn?.(`${names} are taken for one column. If they are not, rename one, or convert their files apart.`);
  }
  const byName = new Map(united.flatMap((column) => column.spellings.map((name) => [name, column] as const)));
  for (const [i, description] of descriptions.entries()) {
    const own = description.columns.map(({ name }) => byName.get(name) as UnitedColumn);
    if (own.length > 0 && own[0] !== united[0] && own.every((column) => column.files[0] === i))
      warn?.(`${files[i].path} shares no column with the files before it. If it has no header, use --no-header.`);
    description.columns = description.columns.map((column, at) => ({ ...column, name: own[at].spellings[0] }));
  }
  const filled = descriptions.filter(({ columns }) => columns.length > 0).length;
  return {
    files,
    descriptions,
    columns: united.map(({ spellings: [name, ...aliases], files }) => ({
      name,
      aliases,
      type: 'text',
      verbatim: true,
      optional: files.length !== filled,
    })),
    isCsv: descriptions.every(({ format }) => format === 'csv'),
    ...settledColumns(descriptions),
    settings,
  };
}

export interface Survey {
  rows: number;
  nulls: Map<string, number>;
  /** For each column, the `KIND` bits of all its cells. */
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
