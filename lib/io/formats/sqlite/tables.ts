// Opens a SQLite file, and settles which of its tables is meant.
import Database from 'better-sqlite3';
import type { InputFile } from '../../../core/plan/input-format.ts';
import { InputError, UsageError } from '../../../core/support/errors.ts';
import { suggestion } from '../../../core/support/suggest.ts';
import type { Spool } from '../../storage/local/spool.ts';
import { isRemote } from '../../storage/storage.ts';
import { storageFor } from '../../storage/stores.ts';
import { looseName } from '../input/match-columns.ts';
import { openDatabase } from './open.ts';

export interface StoredTable {
  name: string;
  type: string;
  /** 1 if it was made WITHOUT ROWID. */
  wr: number;
}

export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export function withDatabase<Result>(file: InputFile, use: (database: Database.Database) => Result): Result {
  let database: Database.Database | undefined;
  try {
    database = openDatabase(file.copy ?? file.path, { readonly: true, fileMustExist: true });
    return use(database);
  } catch (error) {
    throw error instanceof Database.SqliteError ? new InputError(`${file.path}: ${error.message}.`) : error;
  } finally {
    database?.close();
  }
}

/** The one that follows `#`, else the only one, else the one that is named as the input is. */
export function tableIn(database: Database.Database, file: InputFile, inputName?: string): StoredTable {
  const all = (database.pragma('main.table_list') as StoredTable[])
    .filter(({ name, type }) => type !== 'shadow' && !name.startsWith('sqlite_'))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const wanted = file.table ?? inputName;
  const alike = all.filter(({ name }) => wanted !== undefined && looseName(name) === looseName(wanted));
  const named = all.find(({ name }) => name === wanted) ?? (alike.length === 1 ? alike[0] : undefined);
  const found = named ?? (file.table === undefined && all.length === 1 ? all[0] : undefined);
  if (found) return found;
  if (all.length === 0) throw new InputError(`${file.path} has no tables.`);
  const names = all.map(({ name }) => name);
  const has = names.map((name) => JSON.stringify(name)).join(', ');
  throw new UsageError(
    file.table === undefined
      ? `${file.path} has the tables ${has}. Choose one, as in "${file.path}#${names[0]}".`
      : `${file.path} has no table "${file.table}".${suggestion(file.table, names)} It has ${has}.`,
  );
}

/** The file with its table settled, and on this machine, where SQLite needs it. */
export async function withTable(file: InputFile, inputName: string | undefined, spool: Spool): Promise<InputFile> {
  let local = file;
  if (isRemote(file.path)) {
    const log = await (await storageFor(file.path)).stat(`${file.path}-wal`).catch(() => undefined);
    if (log?.size) throw new InputError(`${file.path} lacks the changes in ${log.path}. Copy both to a local disk.`);
    local = await spool.download(file);
  }
  return { ...local, table: withDatabase(local, (database) => tableIn(database, file, inputName).name) };
}
