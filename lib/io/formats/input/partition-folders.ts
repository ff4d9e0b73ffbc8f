// Folders named `column=value`, as Hive, Spark and DuckDB write them.
import path from 'node:path';
import type { ColumnType } from '../../../core/job/column.ts';
import type { FileInfo, FolderColumn, InputFile } from '../../../core/plan/input-format.ts';
import { isRemote, unescaped } from '../../storage/storage.ts';
import { cellText } from '../output/cell-text.ts';
import { parseCell } from './cells/parse.ts';

const NULL_VALUE = '__HIVE_DEFAULT_PARTITION__';
/** What Hive escapes in a folder's name, and what Windows forbids there besides. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is escaped
const UNSAFE = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^<>|]/g;

const percent = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** The text that a value's folder stands for. Empty text counts as null, because Spark refuses a folder `column=`. */
export const partitionText = (value: unknown): string | null => cellText(value) || null;

/** The folder for the rows whose `column` holds `value`. */
export function folderNameFor(column: string, value: unknown): string {
  const name = column.replace(UNSAFE, percent).replace(/^\./, percent);
  const text = partitionText(value);
  if (text === null) return `${name}=${NULL_VALUE}`;
  // Some versions of DuckDB take a bare NULL for null, but not one with an escape in it.
  const looksNull = text === NULL_VALUE || /^null$/i.test(text);
  return `${name}=${text.replace(looksNull ? /^./ : UNSAFE, percent)}`;
}

export function columnsInFolders(folders: string[]): Pick<FolderColumn, 'name' | 'text'>[] {
  return folders.flatMap((folder) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    return name === undefined ? [] : { name: unescaped(name), text: value === NULL_VALUE ? null : unescaped(value) };
  });
}

const TYPES: ColumnType[] = ['integer', 'number', 'bigint', 'boolean', 'date', 'dateTime', 'instant'];

/** The first type that writes each of these texts back unchanged, so that a code such as 007 stays text. */
function typeOf(texts: string[]): ColumnType {
  const keeps = (type: ColumnType, text: string) => {
    try {
      return cellText(parseCell({ type }, text, {})) === text;
    } catch {
      return false;
    }
  };
  return TYPES.find((type) => texts.length > 0 && texts.every((text) => keeps(type, text))) ?? 'text';
}

const namesIn = (where: string): string[] =>
  (isRemote(where) ? where : path.normalize(where).replaceAll(path.sep, '/'))
    .split('/')
    .filter((name) => name && name !== '.');

/** Gives each file the columns of the folders in its path. `root` is the path that was given, as far as any wildcard. */
export function withFolderColumns(files: FileInfo[], root: string): InputFile[] {
  const depth = Math.max(0, namesIn(root).length - 1);
  const texts = new Map<string, Set<string>>();
  const found = files.map((file) => {
    const folders = namesIn(file.path).slice(0, -1);
    const above = columnsInFolders(folders.slice(0, depth)).map((column) => ({ ...column, isAbove: true }));
    const columns = [...above, ...columnsInFolders(folders.slice(depth))];
    for (const { name, text } of columns) if (text !== null) texts.set(name, (texts.get(name) ?? new Set()).add(text));
    return columns;
  });
  const types = new Map([...texts].map(([name, each]) => [name, typeOf([...each])]));
  return files.map((file, i) => {
    const folderColumns = found[i].map((column) => ({ ...column, type: types.get(column.name) ?? 'text' }));
    return folderColumns.length > 0 ? { ...file, folderColumns } : file;
  });
}
