// Files may be added to a folder only if a reader can take the old and the new together as one table.
import path from 'node:path';
import { MillraceError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import { isData } from '../../io/formats/input/find/names.ts';
import type { DescribedColumn, ReadOptions } from '../../io/formats/input/input-format.ts';
import { columnsInFolders } from '../../io/formats/input/partition-folders.ts';
import { formatOf, inputFormat } from '../../io/formats/input/readers.ts';
import type { OutputColumn, OutputFormatName, PartedFormat } from '../../io/formats/output/output-format.ts';
import { writePart } from '../../io/formats/output/parts.ts';
import { writeFile } from '../../io/formats/output/whole-file.ts';
import { formatOfPath, outputFormat } from '../../io/formats/output/writers.ts';
import { storageFor } from '../../io/storage/stores.ts';

/** Every run checks its files against the older ones, so a few files can speak for a whole folder. */
const FILES_OPENED = 16;
const KEEP_TYPES =
  'To give every run the same columns and types, end the plan with writtenAs(table), or give convert --column NAME=TYPE.';
const WIDEN = 'Millrace writes numbers in 64 bits, so first copy the old files to a new folder with millrace convert.';

/** Other tools read only the files that these list. */
const INDEXES = { _metadata: 'Dask and fastparquet', _spark_metadata: 'Spark' };

/** A folder that a run adds to, and how the run writes its files. */
export interface Addition {
  folder: string;
  format: OutputFormatName;
  partitionBy: readonly string[];
  formulaGuard: boolean;
}

const refusal = ({ folder }: Addition, cause: string): string => `Cannot add to ${folder}: ${cause}`;

export function isDataFile(name: string): boolean {
  const parts = name.split('/');
  const entries = parts.map((part, i) => ({ path: part, size: 0, modified: 0, isFolder: i < parts.length - 1 }));
  return !/(^|\/|_\$folder\$)$/.test(name) && entries.every(isData);
}

const foldersOf = (name: string): string[] => name.split('/').slice(0, -1);

/** The partitions that these files lie in. */
export function partitionsOf({ partitionBy }: Addition, names: string[]): string[] {
  const partitions = names.filter(isDataFile).map((name) => foldersOf(name).slice(0, partitionBy.length).join('/'));
  return [...new Set(partitions)].filter(Boolean).sort();
}

const partitionsIn = (columns: readonly string[]): string =>
  columns.length > 0 ? `is partitioned by ${columns.join(', ')}` : 'is not partitioned';

/** Why files like these cannot stand beside `names`, which are paths within the folder, as far as the names show. */
export function layoutClash(addition: Addition, names: string[]): string | undefined {
  const { partitionBy } = addition;
  const format = addition.format === 'lines' ? 'table' : addition.format;
  if (names.some((name) => /^(_delta_log|\.hoodie)\//.test(name)))
    return refusal(addition, 'it is a Delta Lake or Hudi table, whose log would not list the new files.');
  for (const name of names.filter(isDataFile)) {
    const found = formatOfPath(name.replace(/\.(gz|zstd?|bz2)$/i, '')) ?? format;
    if (found !== format)
      return refusal(addition, `it holds ${name}, and this run writes ${addition.format}. See --format.`);
    const folders = foldersOf(name);
    const columns = columnsInFolders(folders).map((column) => column.name);
    const advice = /^part-[^/]*$/.test(name) ? ' If it is the part of an empty result, remove it.' : '';
    if (JSON.stringify(columns) !== JSON.stringify(partitionBy))
      return refusal(
        addition,
        `${name} ${partitionsIn(columns)}, and this run ${partitionsIn(partitionBy)}. See --partition-by.${advice}`,
      );
    const between = folders.slice(0, columns.length).find((folder) => !folder.includes('='));
    if (between) return refusal(addition, `${name} has its partition in the subfolder ${between}. See --output.`);
  }
  return undefined;
}

function typeName({ type, digits, nanoseconds, nesting, isNarrow }: DescribedColumn): string {
  if (isNarrow) return `32-bit ${type}`;
  if (nesting) {
    const parts = nesting.parts.map((part) => (nesting.is === 'struct' ? `${part.name}: ` : '') + typeName(part));
    return `${nesting.is}(${parts.join(', ')})`;
  }
  return `${type}${digits ? `(${digits[0] + digits[1]}, ${digits[1]})` : ''}${nanoseconds ? ' in nanoseconds' : ''}`;
}

/** Other readers match the columns of CSV files by position, so there the order counts too. */
function columnClash(old: DescribedColumn[], added: DescribedColumn[], isByPosition: boolean): string | undefined {
  const namesOf = (columns: DescribedColumn[]) => columns.map(({ name }) => JSON.stringify(name));
  const keyOf = (columns: DescribedColumn[]) => String(isByPosition ? namesOf(columns) : namesOf(columns).sort());
  if (keyOf(old) !== keyOf(added))
    return `has the columns ${namesOf(old).join(', ')}, and this run gives ${namesOf(added).join(', ')}`;
  const types = new Map(added.map((column) => [column.name, typeName(column)]));
  const clashing = old.filter((column) => typeName(column) !== types.get(column.name));
  const phrases = clashing.map(
    (each) => `"${each.name}" as ${typeName(each)}, where this run gives ${types.get(each.name)}`,
  );
  return phrases.length > 0 ? `stores ${phrases.join(', and ')}` : undefined;
}

async function columnsIn(where: string, format: OutputFormatName): Promise<DescribedColumn[]> {
  const file = await (await storageFor(where)).stat(where);
  if (!file || file.size === 0) return [];
  const options: ReadOptions = /^[ct]sv$/.test(format)
    ? { header: true, delimiter: format === 'csv' ? ',' : '\t' }
    : {};
  return (await (await inputFormat(await formatOf(file))).describe(file, options, true)).columns;
}

/** The columns as a reader will find them. They are read back from an empty file, since only the writer knows. */
async function asStored(columns: OutputColumn[], addition: Addition, tempFolder: string): Promise<DescribedColumn[]> {
  const { format, formulaGuard } = addition;
  if (format === 'json' || format === 'jsonl') return columns.map(({ name }) => ({ name }));
  const writer = (await outputFormat(format)) as PartedFormat;
  const options = { columns, formulaGuard };
  const part = await writePart(writer, [], path.join(tempFolder, 'empty.part'), options);
  const file = path.join(tempFolder, `empty.${format}`);
  await writeFile(file, false, (write) => writer.joinParts([part], write, options));
  return columnsIn(file, format);
}

/** Throws if files with these columns cannot stand beside `names`, which are paths within the folder. Gives warnings. */
export async function checkAddition(addition: Addition, names: string[], columns: OutputColumn[], tempFolder: string) {
  const { folder, format, partitionBy } = addition;
  const clash = layoutClash(addition, names);
  if (clash) throw new MillraceError(clash);
  const warnings = Object.entries(INDEXES)
    .filter(([index]) => names.some((name) => name.split('/')[0] === index))
    .map(
      ([index, readers]) =>
        `${readers} will miss the new rows until you remove ${folder}/${index}, which does not list them.`,
    );
  const files = names.filter(isDataFile).sort();
  if (files.length === 0 || format === 'table' || format === 'lines') return warnings;

  const stored = columns.filter(({ name }) => !partitionBy.includes(name));
  const added = await asStored(stored, addition, tempFolder);
  const step = (files.length - 1) / (FILES_OPENED - 1);
  const sample = new Set(Array.from({ length: FILES_OPENED }, (_, i) => files[Math.round(i * step)]));
  let archived = 0;
  await mapSideBySide([...sample], async (name) => {
    const old = await columnsIn(`${folder}/${name}`, format).catch((error) => {
      if (errorCode(error) !== 'InvalidObjectState') throw error;
      archived++;
      return [];
    });
    const cause = old.length > 0 && columnClash(old, added, format === 'csv' || format === 'tsv');
    if (!cause) return;
    const widen = old.some(({ isNarrow }) => isNarrow) ? ` ${WIDEN}` : '';
    throw new MillraceError(`${refusal(addition, `${name} ${cause}`)}. Nothing was changed. ${KEEP_TYPES}${widen}`);
  });
  if (archived === sample.size)
    warnings.push(`The columns were not checked against ${folder}, as its files are archived.`);
  return warnings;
}
