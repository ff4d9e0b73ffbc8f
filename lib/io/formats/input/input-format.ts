import type { Dialect } from '../../../core/job/dialect.ts';
import type { TableSchema } from '../../../core/job/table.ts';
import type { InputFile, Split, SplitFormat } from '../../../core/plan/input-format.ts';
import type { ReaderCache } from '../../../core/plan/reader-cache.ts';
import type { OutputColumn } from '../output/output-format.ts';

/** What settles a file that could be read in more than one way: the flags, and then the table's own dialect. */
export interface ReadOptions extends Dialect {
  /** No flag: it takes what the user should know about how a file is read. It is never put in a split. */
  warn?: (message: string) => void;
  /** No flag either: it hears of each row group of a file, and whether the table's filter rules it out. */
  onRowGroup?: (bytes: number, isSkipped: boolean) => void;
  /** Nor is this: what was learnt from the input's other files, which were opened with the same options. */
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

export interface InputFormat<Layout = unknown> extends SplitFormat<Layout> {
  /** At a glance, columns that only later records have may be missed. A table helps to find the header of a text file. */
  describe(file: InputFile, options: ReadOptions, isGlance?: boolean, table?: TableSchema): Promise<FileDescription>;
  /** Checks that the file has the table's picked columns, and cuts it into splits of about `splitSize` bytes, in order. */
  split(file: InputFile, table: TableSchema, splitSize: number, options: ReadOptions): Promise<Split<Layout>[]>;
}
