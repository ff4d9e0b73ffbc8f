// What the name of a file says about it. Files whose names differ only in their endings, such as trips.csv.gz and
// trips.parquet, are taken for variants: the same rows in several formats.
import fs from 'node:fs';
import path from 'node:path';
import type { FileInfo } from '../../../../core/plan/input-format.ts';
import { isPipe } from '../../../storage/local/spool.ts';
import { isRemote } from '../../../storage/storage.ts';
import { EXTENSIONS } from '../readers.ts';
import { COMPRESSED_ENDING, COMPRESSED_EXTENSIONS } from '../text/compression.ts';

const READABLE = Object.values(EXTENSIONS).flat();
/** A format's extension, with a compression's after it, or before it as Spark puts it. */
export const ENDING = new RegExp(
  `(?:\\.(?:snappy|gz|zstd))?\\.(${READABLE.join('|')})(?:\\.(${COMPRESSED_EXTENSIONS.join('|')}))?$`,
  'i',
);
const UNFINISHED = /\.(part|crdownload)$/;

export const nameOf = (where: string): string => /([^\\/]*)[\\/]*$/.exec(where)?.[1] ?? '';

export const isPartition = (entry: FileInfo): boolean => entry.isFolder && /^[^.=][^=]*=/.test(nameOf(entry.path));

/** False for names that start with . or _, as in Hadoop, and for what we, browsers and SQLite leave beside data. */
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

/** Of a file's variants, the lowest is read. A folder of parts comes after Parquet, and plain text before compressed. */
export function variantRank({ path: where, isFolder }: FileInfo): number {
  const [, extension = '', compression = ''] = ENDING.exec(where.toLowerCase()) ?? [];
  const place = READABLE.indexOf(extension);
  if (place < 0) return isFolder ? EXTENSIONS.parquet.length - 0.5 : Infinity;
  return place + (COMPRESSED_EXTENSIONS.indexOf(compression) + 1) / 10;
}

/** The name as a pattern in which `*` stands for anything. */
function patternOf(name: string, flags: string): RegExp {
  const parts = name.split('*').map((part) => part.replace(/[^\w]/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`, flags);
}

/** Makes the test of whether an entry has exactly this name. A name with no ending is exact only for one file. */
export function isNamedExactly(usualName: string): (entry: FileInfo) => boolean {
  const pattern = patternOf(usualName, '');
  const isFull = (entry: FileInfo) => ENDING.test(usualName) || !(entry.isFolder || usualName.includes('*'));
  return (entry) => isFull(entry) && pattern.test(nameOf(entry.path));
}

/** Makes the test of whether an entry goes by a table's usual name, with any extension that can be read. */
export function goesBy(usualName: string): (entry: FileInfo) => boolean {
  // In `*.txt` the extension is all there is to go by. In `sales.csv` other variants will do.
  const stem = usualName.replace(ENDING, '');
  const keepsExtension = /^\*+$/.test(stem) && stem !== usualName;
  const pattern = patternOf(keepsExtension ? usualName : stem, 'i');
  return (entry) => {
    const name = nameOf(entry.path);
    if (keepsExtension) return pattern.test(name.replace(COMPRESSED_ENDING, ''));
    return ENDING.test(name)
      ? pattern.test(name.replace(ENDING, ''))
      : pattern.test(name) && (entry.isFolder || !name.includes('.') || !stem.endsWith('*'));
  };
}

/** Follows links as far as the path exists, which for a glob is up to its first wildcard. */
function realPathOf(where: string): string {
  if (fs.existsSync(where)) return fs.realpathSync.native(where);
  const { dir, base } = path.parse(path.resolve(where));
  return base ? path.join(realPathOf(dir), base) : dir;
}

/** The one spelling of a path, with links followed and `/` between its folders. */
export function placeOf(where: string): string {
  if (isRemote(where)) return where.replace(/(?<!:\/?)\/$/, '');
  if (isPipe(where)) return where;
  return realPathOf(where).replaceAll(path.sep, '/');
}
