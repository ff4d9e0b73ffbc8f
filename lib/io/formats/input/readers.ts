import type { TableSchema } from '../../../core/job/table.ts';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import { isRowsFile } from '../rows/writer.ts';
import { withFileColumns } from './file-columns.ts';
import { foreignByContents } from './foreign-files.ts';
import type { InputFormat } from './input-format.ts';
import { withTableOptions } from './table-options.ts';
import { COMPRESSED_ENDING, compressionOf } from './text/compression.ts';
import { AS_STORED, readHead } from './text/source.ts';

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
  return withTableOptions(withFileColumns((await FORMATS[name]()) as InputFormat));
}

/** The extensions of each format. Of files whose names differ only in these, the earliest is read. */
export const EXTENSIONS = {
  parquet: ['parquet', 'parq', 'pq'],
  csv: ['csv', 'tsv', 'psv', 'tab'],
  json: ['geojson', 'geojsonl', 'geojsons', 'jsonl', 'ndjson', 'json'],
  other: ['txt', 'dat'],
  sqlite: ['sqlite', 'sqlite3', 'db'],
};

const SQLITE_START = 'SQLite format 3\0';

const PARQUET_START = /^PAR[1E][^ -~]/;
const JSON_START = /^\s*(\[\s*)?\{\s*"[^"]*"\s*:/;
const START_BYTES = 2048;

const BINARY_ENDING = /\.(gz|zstd?|bz2|parquet|parq|pq|sqlite3?|db)$/i;
const MAGICS = ['\x1f\x8b', '(\xb5/\xfd', 'BZh91AY&SY', 'PAR1', SQLITE_START];

/** Whether a file with a binary format's name ends inside the bytes that would show the format. */
const endsInMagic = (path: string, start: string): boolean =>
  start !== '' && BINARY_ENDING.test(path) && MAGICS.some((magic) => magic.startsWith(start.replace(/^BZh\d/, 'BZh9')));

export const isSqlite = async (file: FileInfo): Promise<boolean> =>
  (await readHead(file, AS_STORED, SQLITE_START.length)).toString('latin1') === SQLITE_START;

/** Without a byte-order mark and the zero bytes of UTF-16, ASCII text reads the same in every encoding. */
const asAscii = (start: string): string => start.replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '').replaceAll('\0', '');

/** A file's format: by its first bytes where they tell, and otherwise by its name. */
export async function formatOf(file: FileInfo, table?: TableSchema): Promise<string> {
  if (isRowsFile(file)) return 'rows';
  const { path } = file;
  const extension = /\.(\w+)$/.exec(path.replace(COMPRESSED_ENDING, ''))?.[1].toLowerCase() ?? '';
  const stored = await readHead(file, AS_STORED, START_BYTES);
  const compression = compressionOf(stored);
  const head = compression ? await readHead(file, { ...AS_STORED, compression }, START_BYTES) : stored;
  const start = head.toString('latin1');
  const binary = start.startsWith(SQLITE_START) ? 'sqlite' : PARQUET_START.test(start) ? 'parquet' : undefined;
  const inner = compression && (binary ?? compressionOf(head));
  if (inner)
    throw new InputError(`${path} is ${inner} inside ${compression}, and only text is read that way. Unpack it first.`);
  if (binary) return binary;
  if (!compression && endsInMagic(path, start)) throw new InputError(`${path} is cut short, at byte ${start.length}.`);
  const foreign = foreignByContents(path, start);
  if (foreign) throw new InputError(`${path} ${foreign}`);
  if (table?.lines) return 'lines';
  if (EXTENSIONS.parquet.includes(extension)) return 'parquet';
  return EXTENSIONS.json.includes(extension) || JSON_START.test(asAscii(start)) ? 'json' : 'csv';
}
