import type { TableSchema } from '../../job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import { InputError } from '../../support/errors.ts';
import { isRowsFile } from '../rows/writer.ts';
import { withFileColumns } from './file-columns.ts';
import type { InputFormat } from './input-format.ts';
import { readHead, sniffText } from './text/source.ts';

const FORMATS: Record<string, () => Promise<unknown>> = {
  csv: async () => (await import('../csv/reader.ts')).csv,
  lines: async () => (await import('../lines/reader.ts')).lines,
  json: async () => (await import('../json/reader.ts')).json,
  parquet: async () => (await import('../parquet/reader.ts')).parquet,
  sqlite: async () => (await import('../sqlite/reader.ts')).sqlite,
};

export async function inputFormat(name: string): Promise<InputFormat> {
  // A program's rows bring all their own columns.
  if (name === 'rows') return (await import('../rows/reader.ts')).rows as InputFormat;
  return withFileColumns((await FORMATS[name]()) as InputFormat);
}

/** The extensions of each format, which may be followed by .gz. Of one file in several forms, the earliest is taken. */
export const EXTENSIONS = {
  parquet: ['parquet', 'parq', 'pq'],
  csv: ['csv', 'tsv', 'psv', 'tab'],
  json: ['geojson', 'geojsonl', 'geojsons', 'jsonl', 'ndjson', 'json'],
  other: ['txt', 'dat'],
  sqlite: ['sqlite', 'sqlite3', 'db'],
};

const SQLITE_START = 'SQLite format 3\0';

/** How files start that people may try, and that we do not read. */
const FOREIGN = {
  'PK\x03\x04': 'a zip archive or a spreadsheet',
  '\x28\xb5\x2f\xfd': 'compressed with zstd',
  '\xfd7zXZ': 'compressed with xz',
  BZh91AY: 'compressed with bzip2',
};

const firstBytes = async (file: FileInfo): Promise<string> =>
  (await readHead(file, { isGzip: false, encoding: 'utf-8' }, 16)).toString('latin1');

export const isSqlite = async (file: FileInfo): Promise<boolean> => (await firstBytes(file)) === SQLITE_START;

/** By a file's first bytes where they tell, and otherwise by its name. */
export async function formatOf(file: FileInfo, table?: TableSchema): Promise<string> {
  if (isRowsFile(file)) return 'rows';
  const { path } = file;
  const extension = /\.(\w+)(\.gz)?$/i.exec(path.replace(/\.gz$/i, ''))?.[1].toLowerCase() ?? '';
  const start = await firstBytes(file);
  if (start === SQLITE_START) return 'sqlite';
  if (/^PAR[1E][^ -~]/.test(start) || (EXTENSIONS.parquet.includes(extension) && !table?.lines)) return 'parquet';
  const foreign = Object.entries(FOREIGN).find(([magic]) => start.startsWith(magic));
  if (foreign)
    throw new InputError(
      `${path} is ${foreign[1]}. Millrace reads CSV, JSON and text, plain or gzipped, Parquet and SQLite.`,
    );
  if (table?.lines) return 'lines';
  if (EXTENSIONS.json.includes(extension)) return 'json';
  const { head, layout } = await sniffText(file, {});
  return /^\s*(\[\s*)?\{\s*"[^"]*"\s*:/.test(head.toString('utf8', layout.textStart, 1000)) ? 'json' : 'csv';
}
