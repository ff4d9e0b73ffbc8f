// What the name of a file says about it.
import fs from 'node:fs';
import path from 'node:path';
import { type FileInfo, isRemote } from '../../../storage/storage.ts';
import { EXTENSIONS } from '../readers.ts';

const READABLE = Object.values(EXTENSIONS).flat();
export const ENDING = new RegExp(`(?:\\.(?:snappy|gz|zstd))?\\.(${READABLE.join('|')})(\\.gz)?$`, 'i');
const UNFINISHED = /\.(part|crdownload)$/;

export const nameOf = (where: string): string => /([^\\/]*)[\\/]*$/.exec(where)?.[1] ?? '';

export const isPartition = (entry: FileInfo): boolean => entry.isFolder && /^[^.=][^=]*=/.test(nameOf(entry.path));

/** Hadoop's convention, which covers _SUCCESS and .crc files; and what we, browsers and SQLite leave beside data. */
export function isData(entry: FileInfo): boolean {
  const name = nameOf(entry.path);
  const isBeside = /^[._]|\.rejects\.jsonl$|\.(db|sqlite3?)-(wal|shm|journal)$/.test(name) || UNFINISHED.test(name);
  return !isBeside || isPartition(entry);
}

/** Why a file that is not data is passed over, if its owner might take it for data. */
export function whyNotData(entry: FileInfo): string | undefined {
  const name = nameOf(entry.path);
  if (entry.isFolder || name.startsWith('.')) return undefined;
  if (UNFINISHED.test(name)) return 'it is named as an unfinished download';
  return name.startsWith('_') && ENDING.test(name) ? 'its name starts with "_"' : undefined;
}

/** Which of one file's forms is read: the lowest. A folder of parts comes next after Parquet. */
export function rankOfForm({ path: where, isFolder }: FileInfo): number {
  const [, extension = '', gzip] = ENDING.exec(where) ?? [];
  const place = READABLE.indexOf(extension.toLowerCase());
  return place < 0 ? (isFolder ? 2 * EXTENSIONS.parquet.length - 0.5 : Infinity) : 2 * place + (gzip ? 1 : 0);
}

/** Makes the test of whether an entry goes by a table's usual name, with any extension that can be read. */
export function goesBy(usualName: string): (entry: FileInfo) => boolean {
  // In `*.txt` the extension is all there is to go by. In `sales.csv` it is only the usual form.
  const stem = usualName.replace(ENDING, '');
  const keepsExtension = /^\*+$/.test(stem) && stem !== usualName;
  const parts = (keepsExtension ? usualName : stem).split('*').map((part) => part.replace(/[^\w]/g, '\\$&'));
  const pattern = new RegExp(`^${parts.join('.*')}$`, 'i');
  return (entry) => {
    const name = nameOf(entry.path);
    if (keepsExtension) return pattern.test(name.replace(/\.gz$/i, ''));
    return ENDING.test(name)
      ? pattern.test(name.replace(ENDING, ''))
      : pattern.test(name) && (entry.isFolder || !name.includes('.') || !stem.endsWith('*'));
  };
}

/** One spelling for each place, in which `/` parts the folders. */
export function placeOf(where: string): string {
  if (isRemote(where)) return where.replace(/(?<!:\/?)\/$/, '');
  return (fs.existsSync(where) ? fs.realpathSync.native(where) : path.resolve(where)).replaceAll(path.sep, '/');
}
