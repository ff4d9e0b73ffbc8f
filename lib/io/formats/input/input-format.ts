import type { ColumnType } from '../../../core/job/column.ts';
import type { Dialect } from '../../../core/job/dialect.ts';
import type { TableSchema } from '../../../core/job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import type { OutputColumn } from '../output/output-format.ts';
import type { Row } from '../../../core/values/row.ts';
import type { ReaderCache } from '../../../core/task/reader-cache.ts';

/** What settles a file that could be read in more than one way: the flags, and then the table's own dialect. */
export interface ReadOptions extends Dialect {
  /** No flag: it takes what the user should know about how a file is read. It is never put in a split. */
  warn?: (message: string) => void;
  /** No flag either: it hears of each row group of a file, and whether the table's filter rules it out. */
  onRowGroup?: (bytes: number, isSkipped: boolean) => void;
  /** Nor is this: what was learnt from the input's other files, which were opened with the same options. */
  cache?: ReaderCache;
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
  options: Pick<ReadOptions, 'dateOrder' | 'twoDigitYearStart'>;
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

export type DescribedColumn = Partial<OutputColumn> & {
  name: string;
  /** Its numbers are stored in 32 bits, where Millrace writes 64. */
  isNarrow?: boolean;
};

/** A file's own account of itself, for `inspect` and `convert`. */
export interface FileDescription {
  /** Such as `{ delimiter: ';', encoding: 'utf-8' }` or `{ codec: 'gzip', 'row groups': '1' }`. */
  dialect: Record<string, string>;
  /** A column has a type only where the format stores one. */
  columns: DescribedColumn[];
}

export interface InputFormat<Layout = unknown> {
  /** At a glance, columns that only later records have may be missed. A table helps to find the header of a text file. */
  describe(file: InputFile, options: ReadOptions, isGlance?: boolean, table?: TableSchema): Promise<FileDescription>;
  /** Checks that the file has the table's picked columns, and cuts it into splits of about `splitSize` bytes, in order. */
  split(file: InputFile, table: TableSchema, splitSize: number, options: ReadOptions): Promise<Split<Layout>[]>;
  /**
   * Reads one split within about 32 MB of memory, and returns where the first record after it starts.
   * A guess was right if the split began where the one before it ended. If not, it is read again with that
   * position as `start`, which may then lie at or past `end`, and with `guessed` false.
   */
  read(split: Split<Layout>, table: TableSchema, sink: ReadSink): Promise<number>;
}
