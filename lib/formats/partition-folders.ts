// Folders named `column=value`, as Hive, Spark and DuckDB write them.
import { cellText } from './cell-text.ts';

const NULL_VALUE = '__HIVE_DEFAULT_PARTITION__';
/** Hive's own list, and the rest of what Windows forbids in a name. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is escaped
const UNSAFE = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^<>|]/g;

const percent = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** The folder for the rows whose `column` holds `value`. */
export function folderNameFor(column: string, value: unknown): string {
  const name = column.replace(UNSAFE, percent).replace(/^\./, percent);
  const text = cellText(value);
  if (text === null) return `${name}=${NULL_VALUE}`;
  // DuckDB takes a bare NULL for null too, but not one with an escape in it.
  const looksNull = text === NULL_VALUE || /^null$/i.test(text);
  return `${name}=${text.replace(looksNull ? /^./ : UNSAFE, percent)}`;
}
