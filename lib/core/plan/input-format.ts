// What a map task needs of an input format. The formats themselves are in lib/io.
import type { ColumnType } from '../job/column.ts';
import type { Dialect } from '../job/dialect.ts';
import type { TableSchema } from '../job/table.ts';
import type { Row } from '../values/row.ts';
import type { ReaderCache } from './reader-cache.ts';

export interface FileInfo {
  /** A local path, or an hdfs://, webhdfs:// or s3:// address. Messages call the file by it. */
  path: string;
  size: number;
  /** Milliseconds since 1970. */
  modified: number;
  isFolder: boolean;
  /** Changes whenever the bytes do, in a store that can tell: S3's ETag. */
  version?: string;
  /** A temporary copy to read in place of `path`: of a pipe, of a small remote file, or of a local file for a cluster. */
  copy?: string;
}

/** What a `column=value` folder says of the files in it. */
export interface FolderColumn {
  name: string;
  text: string | null;
  /** The type that holds its value in all the folders that were found together. */
  type: ColumnType;
  /** The folder lies above the path that was given, so only a table that declares the column gets it. */
  isAbove?: boolean;
}

/** A file as it was found for an input. */
export interface InputFile extends FileInfo {
  /** The outermost first. */
  folderColumns?: FolderColumn[];
  /** Which of a SQLite file's tables. */
  table?: string;
}

/** The part of a file that one map task reads. Plain data that survives JSON. */
export interface Split<Layout = unknown> {
  file: InputFile;
  format: string;
  /** What the format learnt from the file's header or footer. */
  layout: Layout;
  /** It holds the records that start from `start` up to but excluding `end`, in the format's own unit. */
  start: number;
  end: number;
  /** About how many bytes of the file that is. */
  bytes: number;
  /** `start` may fall inside a record, so the reader has to guess where the next one begins. */
  guessed: boolean;
  constants?: FileConstants;
  /** With `withOtherColumns`: all the columns of this file's rows, in order. Only an undeclared one has a `header`. */
  columns?: { name: string; header?: string }[];
}

/** The columns that have one value for a whole file, which does not store them. */
export interface FileConstants {
  /** A cell has a type if it is to be read as it is stored, and not as its column declares. */
  cells: { name: string; text: string | null; type?: ColumnType }[];
  options: Pick<Dialect, 'dateOrder' | 'twoDigitYearStart'>;
}

export interface BadRecord {
  file: string;
  /** Such as `line 2501, column "date_occ"`, counted from the start of the file. */
  place: string;
  /** Such as `"x7" is not an integer`. */
  reason: string;
  /** The record as it stands in the file. */
  record: string;
  /** Its bytes, when they are not valid UTF-8. */
  base64?: string;
}

/** Where a reader delivers. Whatever one of these throws passes through the reader untouched. */
export interface ReadSink {
  /** Takes a new plain object with the table's picked columns in order, which is safe to keep. */
  row: (row: Row) => void;
  /** Throws under `--bad-records fail`. If it returns, the reader goes on with the next record. */
  reject(bad: BadRecord): void;
  /** Takes what the user should know about rows that were read all the same. Equal messages are shown once. */
  warn(message: string): void;
  /** Says where the split's first record starts, before any row, reject or error. Needed only for a guessed split. */
  began(position: number): void;
  /** How many of the split's bytes are done; called every megabyte or so. It also shows that the task is alive. */
  progress(bytes: number): void;
  /** Counts rows that were read but not built, because the table's filter does not need them. */
  filtered?(rows: number): void;
  /** Given when more splits of the same input may follow. */
  cache?: ReaderCache;
}

export interface SplitFormat<Layout = unknown> {
  /**
   * Reads one split within about 32 MB of memory, and returns where the first record after it starts.
   * A guess was right if the split began where the one before it ended. If not, it is read again with that
   * position as `start`, which may then lie at or past `end`, and with `guessed` false.
   */
  read(split: Split<Layout>, table: TableSchema, sink: ReadSink): Promise<number>;
}
