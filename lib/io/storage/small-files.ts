import type { FileInfo } from '../../core/plan/input-format.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import { MB } from '../../core/support/sizes.ts';
import type { Spool } from './local/spool.ts';
import { isRemote } from './storage.ts';

const SMALL_BYTES = MB;
const FEWEST_FILES = 8;
const MOST_BYTES = 256 * MB;

/**
 * Gives an input's small remote files local copies, if it has many. Each takes little but a request's delay to read,
 * and a worker would wait out those delays one after another, where these downloads share them.
 */
export async function downloadSmallFiles<File extends FileInfo>(files: File[], spool: Spool): Promise<File[]> {
  let room = MOST_BYTES;
  const small = new Set<File>();
  for (const file of files) {
    if (!isRemote(file.path) || file.copy || file.size > Math.min(SMALL_BYTES, room)) continue;
    room -= file.size;
    small.add(file);
  }
  if (small.size < FEWEST_FILES) return files;
  return mapSideBySide(files, async (file) => (small.has(file) ? { ...file, ...(await spool.download(file)) } : file));
}
