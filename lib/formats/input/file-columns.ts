// Columns that a file does not store, because they have one value for all its rows. They work alike in every format.
import path from 'node:path';
import type { NamedColumn, TableSchema } from '../../job/table.ts';
import { type FileInfo, isRemote } from '../../storage/storage.ts';
import { InputError } from '../../support/errors.ts';
import type { Row } from '../row.ts';
import { BadCell, type CellOptions, parseCell } from './cells/parse.ts';
import type {
  FileConstants,
  FileDescription,
  FolderColumn,
  InputFile,
  InputFormat,
  ReadOptions,
  ReadSink,
  Split,
} from './input-format.ts';
import { finderIn } from './match-columns.ts';
import { rowCode } from './row-code.ts';

/** The same however the path was spelled, and from whatever folder. A pipe keeps the name that it was given by. */
const nameOfFile = (file: FileInfo): string => (isRemote(file.path) || file.copy ? file.path : path.resolve(file.path));

/** Of two folders that give one column, the inner one counts. */
const folderColumnsOf = ({ folderColumns = [] }: InputFile): FolderColumn[] => [
  ...new Map(folderColumns.map((column) => [column.name, column])).values(),
];

const clash = ({ name }: FolderColumn): string =>
  `Files in the folders "${name}=…" have a column of that name too. Their own values are read, and not the folders'.`;

/** The declared columns that a folder gives and the file itself lacks. */
async function cellsFromFolders(format: InputFormat, file: InputFile, table: TableSchema, options: ReadOptions) {
  const folders = table.lines ? [] : folderColumnsOf(file);
  const findFolder = finderIn(folders.map(({ name }) => name));
  const given = table.declared.flatMap((column) => {
    const folder = column.origin ? undefined : folders[findFolder(column).at(-1) ?? -1];
    return folder ? { column, folder } : [];
  });
  if (given.length === 0) return [];
  const own = (await format.describe(file, { ...options, warn: undefined }, true)).columns.map(({ name }) => name);
  const findOwn = finderIn(own);
  return given.flatMap(({ column, folder }) => {
    // A file without a header shows only how many columns it has.
    const isOwn = findOwn(column).length > 0 || (own.length === table.order?.length && !hasHeader(own, table));
    if (isOwn && !folder.isAbove && table.columns.some(({ name }) => name === column.name))
      options.warn?.(clash(folder));
    const type = column.verbatim && column.type === 'text' ? folder.type : undefined;
    return isOwn ? [] : { name: column.name, text: folder.text, type };
  });
}

const hasHeader = (names: string[], { declared }: TableSchema): boolean =>
  declared.map(finderIn(names)).some((positions) => positions.length > 0);

/** The text of each declared column that has one value for the whole file. */
async function constantsOf(format: InputFormat, file: InputFile, table: TableSchema, options: ReadOptions) {
  const names = table.declared.filter(({ origin }) => origin === 'file');
  const cells: FileConstants['cells'] = names.map(({ name }) => ({ name, text: nameOfFile(file) }));
  return cells.concat(await cellsFromFolders(format, file, table, options));
}

function withFolders(description: FileDescription, file: InputFile): FileDescription {
  if (!file.folderColumns || file.size === 0) return description;
  const findOwn = finderIn(description.columns.map(({ name }) => name));
  const added = folderColumnsOf(file).filter((column) => !column.isAbove && findOwn(column).length === 0);
  return { ...description, columns: [...description.columns, ...added.map(({ name, type }) => ({ name, type }))] };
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

function valueIn(
  file: FileInfo,
  column: NamedColumn,
  cell: FileConstants['cells'][number] | undefined,
  options: CellOptions,
): unknown {
  if (!cell || cell.text === null) return null;
  try {
    return cell.type === 'text' ? cell.text : parseCell(cell.type ? { type: cell.type } : column, cell.text, options);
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
  const byName = new Map(cells.map((cell) => [cell.name, cell]));
  const names = table.columns.map(({ name }) => name);
  const values = table.columns.map((column) => valueIn(split.file, column, byName.get(column.name), options));
  const code = rowCode(names, (i) => {
    if (!byName.has(names[i])) return `stored[${JSON.stringify(names[i])}]`;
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
    const anew = () => valueIn(split.file, column, byName.get(column.name), options);
    merger.values[i] = typeof values[i] === 'object' && values[i] !== null ? anew : values[i];
  }
  return merger;
}

/** The format, able to read tables that have such columns. */
export function withFileColumns(format: InputFormat): InputFormat {
  return {
    ...format,

    describe: async (file, options, isGlance) => withFolders(await format.describe(file, options, isGlance), file),

    async split(file, table, splitSize, options) {
      const cells = await constantsOf(format, file, table, options);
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
