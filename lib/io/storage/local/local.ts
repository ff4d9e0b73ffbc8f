import fs from 'node:fs';
import path from 'node:path';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { errorCode, readFully } from '../../../core/support/files.ts';
import { isRunning } from '../../../core/workers/workspace.ts';
import { draftPath, type Entry, existsError, newDraftId, type Storage } from '../storage.ts';

export function stat(file: string): FileInfo | undefined {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats && { path: file, size: stats.size, modified: stats.mtimeMs, isFolder: stats.isDirectory() };
  } catch (error) {
    if (errorCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Undefined only if it has been removed since its folder was listed. */
function entryAt(file: string): Entry | undefined {
  const found = stat(file);
  if (found) return found;
  const withFault = (fault: string) => ({ path: file, size: 0, modified: 0, isFolder: false, fault });
  if (fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return withFault('it is a broken link');
  return path.basename(file).includes('\ufffd')
    ? withFault('its name is not in UTF-8. To read it, rename it')
    : undefined;
}

/** Spares a draft that holds the only copy of a folder: see `swapPathsOf`. */
export function removeDraft(hidden: string): void {
  if (['replaced', 'ready'].every((entry) => fs.existsSync(path.join(hidden, entry)))) return;
  fs.rmSync(hidden, { recursive: true, force: true, maxRetries: 5 });
}

/** Removes the drafts that killed runs left. `start` is a draft's path without its id. */
export function removeAbandonedDrafts(start: string): void {
  const [folder, prefix] = [path.dirname(start), path.basename(start)];
  try {
    for (const name of fs.readdirSync(folder)) {
      const owner = name.startsWith(prefix) ? Number.parseInt(name.slice(prefix.length), 10) : 0;
      if (owner > 0 && !isRunning(owner)) removeDraft(path.join(folder, name));
    }
  } catch {
    // The folder is missing, or it or the draft is another user's.
  }
}

export function flushToDisk(file: string): void {
  const fd = fs.openSync(file, 'r+');
  try {
    fs.fsyncSync(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** A link, unlike a rename, fails if another run has taken the name meanwhile. */
function moveWithoutReplacing(draft: string, file: string): void {
  try {
    fs.linkSync(draft, file);
  } catch (error) {
    if (errorCode(error) === 'EEXIST' || fs.existsSync(file)) throw existsError(file);
    fs.renameSync(draft, file); // The file system has no links.
  }
}

export const localStorage: Storage = {
  stat: async (file) => stat(file),

  list: async (folder) => fs.readdirSync(folder).flatMap((name) => entryAt(path.join(folder, name)) ?? []),

  async open(file) {
    const fd = fs.openSync(file.path, 'r');
    return { read: async (into, position) => readFully(fd, into, position), close: () => fs.closeSync(fd) };
  },

  async commit(file, overwrite, write) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    removeAbandonedDrafts(draftPath(file, ''));
    const draft = draftPath(file, newDraftId());
    const discard = () => fs.rmSync(draft, { force: true });
    process.once('exit', discard);
    try {
      await write(draft);
      flushToDisk(draft);
      if (overwrite) fs.renameSync(draft, file);
      else moveWithoutReplacing(draft, file);
    } finally {
      process.off('exit', discard);
      discard();
    }
  },
};
