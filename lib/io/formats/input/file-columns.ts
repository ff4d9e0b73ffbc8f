// Columns that a file does not store, and that have one value for all its rows: the file's name, a partition folder's
// value, or null for an optional column that the file lacks. They work alike in every format.
import path from 'node:path';
import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import { passes } from '../../../core/job/where.ts';
import type {
  FileConstants,
  FileInfo,
  FolderColumn,
  InputFile,
  ReadSink,
  Split,
} from '../../../core/plan/input-format.ts';
import { ReaderCache } from '../../../core/plan/reader-cache.ts';
import { compile } from '../../../core/support/compile.ts';
import { InputError } from '../../../core/support/errors.ts';
import { rowCode } from '../../../core/values/row-code.ts';
import { isRemote } from '../../storage/storage.ts';
import { BadCell, type CellOptions, parseCell } from './cells/parse.ts';
import type { FileDescription, InputFormat, ReadOptions } from './input-format.ts';
import { finderIn, MissingColumns } from './match-columns.ts';
import { isComparable, mayHoldNeededRows } from './row-filter.ts';

/** The same however the path was spelled, and from whatever folder. A pipe keeps the name that it was given by. */
const nameOfFile = (file: FileInfo): string => (isRemote(file.path) || file.copy ? file.path : path.resolve(file.path));

/** Of two folders that give one column, the inner one counts. */
const folderColumnsOf = ({ folderColumns = [] }: InputFile): FolderColumn[] => [
  ...new Map(folderColumns.map((column) => [column.name, column])).values(),
];

const clash = ({ name }: FolderColumn): string =>
  `Files in the folders "${name}=…" have a column of that name too. Their own values are read, and not the folders'.`;

const nullAsText = ({ name }: FolderColumn): string =>
  `The folder "${name}=NULL" is read as the text "NULL". If it means null, as in folders from older DuckDB, give the column { nulls: ['NULL'] }.`;

/** The declared columns that the file's folders give. */
function givenByFolders(file: InputFile, table: TableSchema): { column: NamedColumn; folder: FolderColumn }[] {
  const folders = table.lines ? [] : folderColumnsOf(file);
  const findFolder = finderIn(folders.map(({ name }) => name));
  return table.declared.flatMap((column) => {
    const folder = column.origin ? undefined : folders[findFolder(column).at(-1) ?? -1];
    return folder ? { column, folder } : [];
  });
}

/** The declared columns that a folder gives and the file itself lacks. */
async function cellsFromFolders(format: InputFormat, file: InputFile, table: TableSchema, options: ReadOptions) {
  const given = givenByFolders(file, table);
  if (given.length === 0) return [];
  const own = (await format.describe(file, { ...options, warn: undefined }, true)).columns.map(({ name }) => name);
  return given.flatMap(({ column, folder }) => {
    const isOwn = isStoredIn(own, column, table);
    if (isOwn && !folder.isAbove && table.columns.some(({ name }) => name === column.name))
      options.warn?.(clash(folder));
    // Our own folders for that text have an escape in their names.
    if (!isOwn && folder.text === 'NULL' && column.type === 'text' && !column.nulls && /=NULL[\\/]/.test(file.path))
      options.warn?.(nullAsText(folder));
    const type = column.verbatim && column.type === 'text' ? folder.type : undefined;
    return isOwn ? [] : { name: column.name, text: folder.text, type };
  });
}

/** `own` names a file's own columns. A file without a header shows only how many it has. */
const isStoredIn = (own: string[], column: NamedColumn, table: TableSchema): boolean =>
  finderIn(own)(column).length > 0 || (own.length === table.order?.length && !hasHeader(own, table));

const hasHeader = (names: readonly string[], { declared }: TableSchema): boolean =>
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

/** Whether the file may have rows that the table's filter needs, going by its path alone and only by these columns. */
function isNeeded(file: InputFile, table: TableSchema, names: string[], options: ReadOptions): boolean {
  const texts = new Map(givenByFolders(file, table).map(({ column, folder }) => [column.name, folder.text]));
  const { dateOrder, twoDigitYearStart } = options;
  return mayHoldNeededRows(table.filter, (comparison) => {
    const column = table.columns.find(({ name }) => name === comparison.column);
    if (!column || !names.includes(column.name)) return true;
    const text = column.origin === 'file' ? nameOfFile(file) : texts.get(column.name);
    try {
      return (
        text === undefined ||
        passes(comparison, text === null ? null : parseCell(column, text, { dateOrder, twoDigitYearStart }))
      );
    } catch (error) {
      // Reading the file reports it.
      if (error instanceof BadCell) return true;
      throw error;
    }
  });
}

/** The columns of the first of these files that shows any. One that cannot be read is reported only if it is needed. */
async function firstColumnsIn(files: InputFile[], describe: (file: InputFile) => Promise<FileDescription>) {
  for (const file of files) {
    if (file.size === 0 || !file.folderColumns) continue;
    try {
      const { columns } = await describe({ ...file, folderColumns: undefined });
      if (columns.length > 0) return columns.map(({ name }) => name);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return [];
}

/**
 * The files that the table's filter does not rule out by their paths. A column that files store themselves overrides
 * their folders, so one file is opened to see if they do: one that is needed anyway, if there is one.
 */
export async function neededFiles(
  files: InputFile[],
  table: TableSchema,
  options: ReadOptions,
  describe: (file: InputFile) => Promise<FileDescription>,
): Promise<InputFile[]> {
  if (!table.filter) return files;
  const comparable = table.columns.filter(isComparable).map(({ name }) => name);
  const needed = files.filter((file) => isNeeded(file, table, comparable, options));
  if (needed.length === files.length) return needed;
  const own = await firstColumnsIn([...new Set([...needed, ...files])], describe);
  const notStored = table.columns.filter(
    (column) => isComparable(column) && (column.origin || !isStoredIn(own, column, table)),
  );
  const names = notStored.map(({ name }) => name);
  return files.filter((file) => isNeeded(file, table, names, options));
}

/** A sink that adds the file's constants to each stored row, and passes it on. */
function withConstants(sink: ReadSink, split: Split, { cells, options }: FileConstants, table: TableSchema): ReadSink {
  const byName = new Map(cells.map((cell) => [cell.name, cell]));
  const names = table.columns.map(({ name }) => name);
  const constants = table.columns.map((column) => {
    const parse = () => valueIn(split.file, column, byName.get(column.name), options);
    const value = parse();
    // An object could be changed, so each row gets its own.
    return typeof value === 'object' && value !== null ? parse : value;
  });
  const code = rowCode(names, (i) => {
    if (!byName.has(names[i])) return `stored[${JSON.stringify(names[i])}]`;
    return typeof constants[i] === 'function' ? `values[${i}]()` : `values[${i}]`;
  });
  // Files that need the same code share one function, and only `values` changes from split to split.
  const { values, row, cache } = (sink.cache ?? new ReaderCache()).get(`file columns ${code}`, () => {
    const values: unknown[] = [];
    const row = compile<ReadSink['row']>(`return (stored) => emit(${code});`, { emit: sink.row, values });
    return { values, row, cache: new ReaderCache() };
  });
  Object.assign(values, constants);
  return { ...sink, row, cache };
}

/** The format, able to read tables that have such columns. */
export function withFileColumns(format: InputFormat): InputFormat {
  return {
    ...format,

    describe: async (file, ...rest) => withFolders(await format.describe(file, ...rest), file),

    async split(file, table, splitSize, options) {
      const splitWith = async (cells: FileConstants['cells']) => {
        if (cells.length === 0) return format.split(file, table, splitSize, options);
        const { dateOrder, twoDigitYearStart } = options;
        const constants = { cells, options: { dateOrder, twoDigitYearStart } };
        const splits = await format.split(file, storedPart(table, cells), splitSize, options);
        return splits.map((split) => ({ ...split, constants }));
      };
      const cells = await constantsOf(format, file, table, options);
      try {
        return await splitWith(cells);
      } catch (error) {
        if (!(error instanceof MissingColumns && error.missing.every(({ optional }) => optional))) throw error;
        // A wrong delimiter or a missing header looks just like this.
        if (error.found.length > 0 && !hasHeader(error.found, table))
          options.warn?.(`${error.message} It names none of the table's columns, so they are all null.`);
        return splitWith([...cells, ...error.missing.map(({ name }) => ({ name, text: null }))]);
      }
    },

    async read(split, table, sink) {
      const { constants } = split;
      if (!constants) return format.read(split, table, sink);
      const stored = storedPart(table, constants.cells);
      if (stored.columns.length === table.columns.length) return format.read(split, stored, sink);
      return format.read(split, stored, withConstants(sink, split, constants, table));
    },
  };
}
