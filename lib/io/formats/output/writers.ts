import { extname } from 'node:path';
import type { OutputFormat, OutputFormatName } from './output-format.ts';

const loaders: Record<OutputFormatName, () => Promise<OutputFormat>> = {
  table: async () => (await import('../table/writer.ts')).tableOutput,
  csv: async () => (await import('../csv/writer.ts')).csvOutput,
  tsv: async () => (await import('../csv/writer.ts')).tsvOutput,
  lines: async () => (await import('../lines/writer.ts')).linesOutput,
  json: async () => (await import('../json/writer.ts')).jsonOutput,
  jsonl: async () => (await import('../json/writer.ts')).jsonLinesOutput,
  parquet: async () => (await import('../parquet/writer.ts')).parquetOutput,
  sqlite: async () => (await import('../sqlite/writer.ts')).sqliteOutput,
};

const byExtension: Record<string, OutputFormatName | undefined> = {
  '.txt': 'table',
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.json': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.parquet': 'parquet',
  '.sqlite': 'sqlite',
  '.sqlite3': 'sqlite',
  '.db': 'sqlite',
};

export const outputFormat = (name: OutputFormatName): Promise<OutputFormat> => loaders[name]();

/** The format that a file's extension stands for. */
export const formatOfPath = (path: string): OutputFormatName | undefined => byExtension[extname(path).toLowerCase()];
