// Columns that a file does not store, because they have one value for all its rows. They work alike in every format.
import path from 'node:path';
import type { NamedColumn, TableSchema } from '../job/table.ts';
import { type FileInfo, isRemote } from '../storage/storage.ts';
import { InputError } from '../support/errors.ts';
import { BadCell, type CellOptions, parseCell } from './cells/parse.ts';
import type { FileConstants, InputFormat, ReadSink, Row, Split } from './input-format.ts';
import { rowCode } from './row-code.ts';

/** The same however the path was spelled, and from whatever folder. A pipe keeps the name that it was given by. */
const nameOfFile = (file: FileInfo): string => (isRemote(file.path) || file.copy ? file.path : path.resolve(file.path));

/** The text of each declared column that has one value for the whole file. */
function constantsOf(file: FileInfo, { declared }: TableSchema): FileConstants['cells'] {
  return declared.filter(({ origin }) => origin === 'file').map(({ name }) => ({ name, text: nameOfFile(file) }));
}

/** The table as the format sees it. */
function storedPart(table: TableSchema, cells: FileConstants['cells']): TableSchema {
  const names = new Set(cells.map(({ name }) => name));
  const isStored = (name: string) => !names.has(name);
  return {
    ...table,
    declared: table.declared.filter(({ name }) => isStored(name)),
    columns: table.columns.filter(({ name }) => isStored(name)),
    order: table.order?.filter(isStored),
    required: table.required.filter(isStored),
  };
}

function valueIn(file: FileInfo, column: NamedColumn, text: string | null, options: CellOptions): unknown {
  try {
    return text === null ? null : parseCell(column, text, options);
  } catch (error) {
    if (!(error instanceof BadCell)) throw error;
    throw new InputError(`${file.path}, column ${JSON.stringify(column.name)}: ${error.message}.`);
  }
}

/** Adds the constants of the file being read to each stored row. */
interface Merger {
  code: string;
  /** By the column's place in a row. */
  values: unknown[];
  row: ReadSink['row'];
}

/** Kept from one split to the next, as readers keep their generated code for as long as `sink.row` is the same. */
const mergers = new WeakMap<ReadSink['row'], Merger>();

function mergerFor(split: Split, { cells, options }: FileConstants, table: TableSchema, emit: ReadSink['row']): Merger {
  const texts = new Map(cells.map(({ name, text }) => [name, text]));
  const names = table.columns.map(({ name }) => name);
  const values = table.columns.map((column) => valueIn(split.file, column, texts.get(column.name) ?? null, options));
  const code = rowCode(names, (i) => {
    if (!texts.has(names[i])) return `stored[${JSON.stringify(names[i])}]`;
    // An object could be changed, so each row gets its own.
    return typeof values[i] === 'object' && values[i] !== null ? `values[${i}]()` : `values[${i}]`;
  });
  let merger = mergers.get(emit);
  if (merger?.code !== code) {
    const slots: unknown[] = [];
    const row: (stored: Row) => void = new Function('emit', 'values', `return (stored) => emit(${code});`)(emit, slots);
    merger = { code, values: slots, row };
    mergers.set(emit, merger);
  }
  for (const [i, column] of table.columns.entries()) {
    const anew = () => valueIn(split.file, column, texts.get(column.name) ?? null, options);
    merger.values[i] = typeof values[i] === 'object' && values[i] !== null ? anew : values[i];
  }
  return merger;
}

/** The format, able to read tables that have such columns. */
export function withFileColumns(format: InputFormat): InputFormat {
  return {
    ...format,

    async split(file, table, splitSize, options) {
      const cells = constantsOf(file, table);
      if (cells.length === 0) return format.split(file, table, splitSize, options);
      const { dateOrder, twoDigitYearStart } = options;
      const constants = { cells, options: { dateOrder, twoDigitYearStart } };
      const splits = await format.split(file, storedPart(table, cells), splitSize, options);
      return splits.map((split) => ({ ...split, constants }));
    },

    async read(split, table, sink) {
      const { constants } = split;
      if (!constants) return format.read(split, table, sink);
      const stored = storedPart(table, constants.cells);
      if (stored.columns.length === table.columns.length) return format.read(split, stored, sink);
      return format.read(split, stored, { ...sink, row: mergerFor(split, constants, table, sink.row).row });
    },
  };
}
