import type { Table } from 'millrace';

export interface GenerateOptions {
  /** 1 is the size of the real data. Tiny scales keep enough rows for every job to have an answer. */
  scale: number;
  seed: number;
}

/** A column of a Parquet file. A date-time counts seconds, text is an index into `labels`, and NaN is null. */
export interface GeneratedColumn {
  name: string;
  type: 'integer' | 'number' | 'dateTime' | 'text';
  labels?: readonly string[];
  values: Float64Array;
}

/** A file whose contents are made only when asked for. The same options always give the same contents. */
export type GeneratedFile =
  { name: string; lines(): Iterable<string> } | { name: string; columns(): GeneratedColumn[] };

export interface Download {
  name: string;
  url: string;
}

export interface Dataset {
  name: string;
  description: string;
  /** The scale of the small set that a job runs on when it is given no data. */
  sampleScale: number;
  generate(options: GenerateOptions): GeneratedFile[];
  /** The real files that have a stable public address. */
  downloads: Download[];
  /** The real files that have none: what to call each, and the table whose `source` says where to get it. */
  elsewhere: Record<string, Pick<Table<unknown>, 'schema'>>;
}

/** How many of something to make: `real` at scale 1, and never fewer than `least`. */
export const scaled = (real: number, scale: number, least: number): number => Math.max(least, Math.round(real * scale));

export const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;

export const csvCell = (text: string): string => (/[",\r\n]/.test(text) ? quoted(text) : text);

export const padded = (value: number, width: number): string => String(value).padStart(width, '0');
