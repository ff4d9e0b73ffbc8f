import { UsageError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';
import { type Column, column, type ValueOf } from './column.ts';
import { checkedDialect, type Dialect } from './dialect.ts';
import type { RowFilter } from './where.ts';

export interface NamedColumn extends Column {
  /** The property that holds it in a row. */
  name: string;
  /**
   * The column was found in a file, as by `convert` or `withOtherColumns`, and not declared. If its type is text, it
   * takes each cell as the file stores it, be that an empty string or not text at all.
   */
  verbatim?: boolean;
  /** Spaces around an unquoted CSV cell are part of it. */
  keepsSpaces?: boolean;
  /** For `convert`: the decimal mark that it found in this column of CSV files. */
  decimalMark?: '.' | ',';
  /** For `convert`: in place of each cell of a CSV file, a row holds its kind. See io/formats/input/cells/kinds.ts. */
  givesKinds?: boolean;
  /** It is no cell of the file, but says where the row came from. */
  origin?: 'file' | 'lineNumber';
}

/** A table as plain data: all that a reader needs to know. */
export interface TableSchema {
  /** The usual file name, with or without its extension; `*` stands for anything. */
  file?: string;
  /** Every declared column, picked or not. */
  declared: readonly NamedColumn[];
  /** The picked columns, in the order that rows hold them. */
  columns: readonly NamedColumn[];
  /** The names of a file's columns from left to right, for files without a header. */
  order?: readonly string[];
  dialect?: Dialect;
  /** Rows also hold the columns of their file that are not declared. */
  hasOtherColumns?: boolean;
  /** Rows with a null in any of these columns are left out. */
  required: readonly string[];
  /** Which rows the steps after this read of the table need. A reader may leave out the others. */
  filter?: RowFilter;
  /** The file is plain text, whatever it holds, and each line is a row. */
  lines?: boolean;
  /** With `lines`: all of a file's lines are one row. */
  wholeFiles?: boolean;
  /** The bundled data set that can generate it. */
  dataset?: string;
  /** Where to get it, shown when it is missing. */
  source?: string;
}

type With<Row, Name extends string, Value> = string extends keyof Row
  ? Row & Record<Name, Value>
  : { [Each in keyof Row | Name]: Each extends keyof Row ? Row[Each] : Value };

/**
 * Describes an input: its columns and their types, whatever the file's format. Readers use it to check and convert each
 * cell, and TypeScript to type each row. `Row` is what a job's functions receive.
 */
export class Table<Row> {
  /** @internal */
  readonly schema: TableSchema;

  /** @internal */
  constructor(schema: TableSchema) {
    this.schema = schema;
  }

  /**
   * Reads only these columns. The others are never decoded, and need not be in the file.
   * @example
   * sales.pick('city', 'amount');
   */
  pick<Name extends keyof Row & string>(...names: Name[]): Table<Pick<Row, Name>> {
    const columns = [...new Set(names)].map((name) => this.column(name));
    const lost = this.schema.required.find((name) => !columns.some((picked) => picked.name === name));
    if (lost) throw new UsageError(`pick leaves out "${lost}", which dropNulls needs. Call pick first.`);
    return new Table({ ...this.schema, columns, hasOtherColumns: false });
  }

  /**
   * Leaves out rows that have no value in one of these columns, and removes null from their types. With no names, it
   * applies to every declared column.
   * @example
   * sales.dropNulls('amount');
   */
  dropNulls<Name extends keyof Row & string = keyof Row & string>(
    ...names: Name[]
  ): Table<{
    [Each in keyof Row]: string extends Each ? Row[Each] : Each extends Name ? NonNullable<Row[Each]> : Row[Each];
  }> {
    const columns = names.length > 0 ? names.map((name) => this.column(name)) : this.schema.columns;
    return new Table({ ...this.schema, required: [...this.schema.required, ...columns.map(({ name }) => name)] });
  }

  /**
   * Also reads the columns that are not declared, in the file's order. Each goes by its header, and holds its cells
   * as the file has them: text for CSV, spaces included. Call `pick` before this, not after.
   * @example
   * const tickets = defineTable({ columns: { status: column.text() } }).withOtherColumns();
   */
  withOtherColumns(): Table<Row & { [name: string]: unknown }> {
    if (this.schema.lines)
      throw new UsageError('withOtherColumns is for defineTable. Plain text has no other columns.');
    return new Table({ ...this.schema, hasOtherColumns: true });
  }

  /**
   * Adds a column that holds the full path, or the address, of each row's file.
   * @example
   * sales.withFile('source');
   */
  withFile<Name extends string = 'file'>(name: Name = 'file' as Name): Table<With<Row, Name, string>> {
    return new Table(this.adding({ name, type: 'text', origin: 'file' }, 'withFile'));
  }

  /**
   * Adds a column to `textLines` that holds each line's number in its file, from 1.
   * @example
   * textLines().withLineNumber();
   */
  withLineNumber<Name extends string = 'lineNumber'>(
    name: Name = 'lineNumber' as Name,
  ): Table<With<Row, Name, number>> {
    if (!this.schema.lines || this.schema.wholeFiles)
      throw new UsageError('withLineNumber is for textLines, whose rows are lines.');
    return new Table(this.adding({ name, type: 'integer', origin: 'lineNumber' }, 'withLineNumber'));
  }

  private adding(added: NamedColumn, method: string): TableSchema {
    const { declared, columns } = this.schema;
    if (declared.some(({ name }) => name === added.name))
      throw new UsageError(`The table already has a column "${added.name}". Give ${method} another name for its own.`);
    return { ...this.schema, declared: [...declared, added], columns: [...columns, added] };
  }

  private column(name: string): NamedColumn {
    const found = this.schema.columns.find((each) => each.name === name);
    if (found) return found;
    const names = this.schema.columns.map((each) => each.name);
    throw new UsageError(`The table has no column "${name}".${suggestion(name, names)} It has ${names.join(', ')}.`);
  }
}

/**
 * The type of a table's rows.
 * @example
 * type Sale = RowOf<typeof sales>;
 */
export type RowOf<T> = T extends Table<infer Row> ? Row : never;

export interface TableOptions {
  /** The usual file name, by which `--data` finds it: `sales` or `sales_*`. The input's name by default. */
  file?: string;
  /** Where to get the file, shown when it is missing. */
  source?: string;
  /** The bundled data set that can generate it. */
  dataset?: string;
}

/**
 * Declares an input's columns, for files in any format. Any cell may be null, until `dropNulls` says otherwise.
 * @example
 * const sales = defineTable({ columns: { city: column.text(), amount: column.number('Amount (EUR)') } });
 */
export function defineTable<const Columns extends Record<string, Column>>(
  definition: TableOptions & {
    columns: Columns;
    /** The names of all a file's columns from left to right. With it, files need no header. */
    order?: readonly string[];
    /** How its text files are written, as in `{ delimiter: '::', header: false }`. */
    dialect?: Dialect;
  },
): Table<{ -readonly [Name in keyof Columns]: ValueOf<Columns[Name]> | null }> {
  // These two become the columns' own, so that a column can differ from its table's dialect.
  const { dateOrder, twoDigitYearStart: yearStart, ...dialect } = checkedDialect(definition.dialect ?? {});
  const columns = Object.entries(definition.columns).map(([name, each]): NamedColumn => {
    if (!Object.hasOwn(column, each?.type))
      throw new UsageError(`Column "${name}" needs a type, such as column.text().`);
    const { twoDigitYearStart = 1 } = each;
    if (!Number.isInteger(twoDigitYearStart) || twoDigitYearStart < 1 || twoDigitYearStart > 9900)
      throw new UsageError(`The twoDigitYearStart of column "${name}" must be a year, such as 1950.`);
    if (definition.order?.includes(name) === false) throw new UsageError(`The table's order leaves out "${name}".`);
    return {
      ...each,
      name,
      dateOrder: each.dateOrder ?? dateOrder,
      twoDigitYearStart: each.twoDigitYearStart ?? yearStart,
    };
  });
  return new Table({ ...definition, dialect, declared: columns, columns, required: [] });
}

/**
 * A table of text files in which each line is a row, `{ line }`.
 * @example
 * const log = textLines({ file: 'access*.log' });
 */
export function textLines(options: TableOptions = {}): Table<{ line: string }> {
  const columns: NamedColumn[] = [{ name: 'line', type: 'text' }];
  return new Table({ ...options, declared: columns, columns, required: [], lines: true });
}

/**
 * A table in which each text file is a row, `{ file, text }`. `file` is its full path.
 * @example
 * const letters = wholeFiles({ file: '*.txt' });
 */
export function wholeFiles(options: TableOptions = {}): Table<{ file: string; text: string }> {
  const columns: NamedColumn[] = [
    { name: 'file', type: 'text', origin: 'file' },
    { name: 'text', type: 'text' },
  ];
  return new Table({ ...options, declared: columns, columns, required: [], lines: true, wholeFiles: true });
}
