import type { ColumnType } from '../../../core/job/column.ts';
import type { Row } from '../../../core/values/row.ts';
import type { FolderDraft, PendingFile } from '../../storage/storage.ts';

export const OUTPUT_FORMATS = ['table', 'csv', 'tsv', 'json', 'jsonl', 'lines', 'parquet', 'sqlite'] as const;
export type OutputFormatName = (typeof OUTPUT_FORMATS)[number];

export interface OutputColumn {
  name: string;
  /** A type that holds every value in the column. A cell may be null or missing. */
  type: ColumnType;
  /** For a decimal: the most digits before and after the point. */
  digits?: [whole: number, fraction: number];
  /** For a declared decimal, whose `digits` are fixed: its values need more than a double has. */
  isLong?: boolean;
  /** For a date-time or an instant: microseconds are too coarse for some value. */
  nanoseconds?: boolean;
  /** A table declares its type. Otherwise the type comes from the values. */
  isDeclared?: boolean;
  /** It has only nulls and no declared type, so text is a guess. */
  isAllNull?: boolean;
  /** It is `json` because no one type holds all its values. */
  isMixed?: boolean;
  /** Its name and cells are copied from a CSV file by `withOtherColumns`, so the formula guard leaves them alone. */
  isCopied?: boolean;
  /** For `json` that Parquet can keep as it is: a list's item, a map's key and value, or a struct's fields. */
  nesting?: { is: 'list' | 'map' | 'struct'; parts: OutputColumn[] };
}

export interface Terminal {
  columns: number;
  rows: number;
  /** How to get what is cut, for a command that has no --output. */
  advice?: string;
}

export interface WriteOptions {
  columns: OutputColumn[];
  /** Keeps a spreadsheet from running CSV text as a formula. */
  formulaGuard: boolean;
  /** Given when `joinParts` writes to a terminal. The table format is cut to fit it. */
  terminal?: Terminal;
}

/** Some of the result's rows, encoded into a local file by one task. It is plain data, to pass between processes. */
export interface Part<Detail = unknown> {
  path: string;
  rows: number;
  /** The file's CRC-32. */
  checksum: number;
  /** How many cells got a `'` from the formula guard. */
  guardedCells: number;
  /** What the format needs to join it to the others, such as its row groups. */
  detail?: Detail;
}

/** Resolves once the bytes may be reused. */
export type WriteBytes = (bytes: Uint8Array) => Promise<void>;

export interface PartWriter<Detail = unknown> {
  /** Takes what it needs at once, so the row may be changed afterwards. The row must fit the part's columns. */
  add(row: Row): void;
  /** A writer that is dropped without this holds no file open. */
  finish(): Promise<Part<Detail>>;
}

/** A format whose parts are encoded side by side, by workers, and then put together in order. */
export interface PartedFormat<Detail = unknown> {
  /** Parts fit together only if their columns have the same types too. Otherwise names and order are enough. */
  needsTypes?: boolean;
  openPart(path: string, options: WriteOptions): PartWriter<Detail>;
  /** Passes on each row's cells, as values that are written as the same text again if no guard or type applies. */
  readPart?(part: Part<Detail>, use: (cells: unknown[]) => void, signal?: AbortSignal): Promise<void>;
  joinParts(parts: Part<Detail>[], write: WriteBytes, options: WriteOptions): Promise<void>;
  /** How many column names `joinParts` guards as formulas. They are in no part's count. */
  guardedHeaders?(options: WriteOptions): number;
}

/** A format that one process writes from all the rows. `blocks` may be gone through more than once. */
export interface WholeFormat {
  writeFile(blocks: Iterable<Row[]>, path: string, options: WriteOptions): Promise<void>;
}

export type OutputFormat = PartedFormat | WholeFormat;

/** How tasks write a result in the format that the user asked for. */
export interface Encoding {
  format: OutputFormatName;
  formulaGuard: boolean;
  /** The columns with their types, if they are settled. */
  columns?: OutputColumn[];
  /** Failing that, the names that the job declares. Failing those, its table's, or else the first row's. */
  names?: readonly string[];
  /** The columns of the table that the rows come from. */
  declared?: OutputColumn[];
  /** For a folder of files: the path within it, and the columns that become `column=value` folders below that. */
  folder?: { within: string; partitionBy: readonly string[]; gzip: boolean };
  /** Where tasks send those files, if they can reach it. */
  draft?: FolderDraft;
}

/** A stretch of the result that one task wrote. */
export interface WrittenPart extends Part {
  /** The columns that it was written with. Without them, it is a run file of rows that are not encoded yet. */
  names?: readonly string[];
  /** The `column=value` folders that it belongs in. */
  below: string;
  /** Set if the task sent it to the output folder itself. */
  sent?: PendingFile;
  /** Its columns are a guess, so it may have to be written again. */
  isTentative?: boolean;
}
