import fs from 'node:fs';
import path from 'node:path';
import { existsError, type FileInfo, newDraftId, type Storage } from '../storage.ts';

export const errorCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** Like `readSync`, but short only at the end of the file. */
export function readFully(fd: number, into: Uint8Array, position: number): number {
  let filled = 0;
  while (filled < into.length) {
    const count = fs.readSync(fd, into, filled, into.length - filled, position + filled);
    if (count === 0) break;
    filled += count;
  }
  return filled;
}

/** Like `writeSync`, which may stop short on a nearly full disk without an error. */
export function writeFully(fd: number, bytes: Uint8Array, position?: number): void {
  for (let written = 0; written < bytes.length; )
    written += fs.writeSync(
      fd,
      bytes,
      written,
      bytes.length - written,
      position === undefined ? null : position + written,
    );
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

function stat(file: string): FileInfo | undefined {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats && { path: file, size: stats.size, modified: stats.mtimeMs, isFolder: stats.isDirectory() };
  } catch (error) {
    if (errorCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

const draftPrefix = (target: string): string => `.${path.basename(target).slice(0, 60)}.millrace-`;

/** A hidden name beside `target`, so that a rename can put the draft in its place. */
export const draftPath = (target: string, id: string): string =>
  path.join(path.dirname(target), draftPrefix(target) + id);

/** Removes the drafts of `target` that killed runs left beside it. */
export function removeAbandonedDrafts(target: string): void {
  const folder = path.dirname(target);
  const prefix = draftPrefix(target);
  for (const name of fs.readdirSync(folder)) {
    const owner = name.startsWith(prefix) ? Number.parseInt(name.slice(prefix.length), 10) : 0;
    if (owner > 0 && !isRunning(owner)) fs.rmSync(path.join(folder, name), { recursive: true, force: true });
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

  list: async (folder) => fs.readdirSync(folder).flatMap((name) => stat(path.join(folder, name)) ?? []),

  async open(file) {
    const fd = fs.openSync(file, 'r');
    return { read: async (into, position) => readFully(fd, into, position), close: () => fs.closeSync(fd) };
  },

  async commit(file, overwrite, write) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    removeAbandonedDrafts(file);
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
