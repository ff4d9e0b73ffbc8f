// A draft on disk is a hidden folder, from which renames move its files into place.
import fs from 'node:fs';
import path from 'node:path';
import { MillraceError } from '../../../core/support/errors.ts';
import { errorCode } from '../../../core/support/files.ts';
import { type FolderWriter, hiddenFolderOf, swapPathsOf } from '../folder-writer.ts';
import { draftPath, existsError, isDraft, newDraftId, type WriteMode } from '../storage.ts';
import { flushToDisk, removeAbandonedDrafts, removeDraft, stat } from './local.ts';

/** A folder with this bit gives its group to what is made in it. */
const SETGID = 0o2000;

/** Unlike a real path, this is known while the folder that a link leads to is moved aside. */
function followLink(folder: string): string {
  if (stat(folder)) return fs.realpathSync(folder);
  const above = path.dirname(folder);
  const isLink = stat(above)?.isFolder && fs.lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? followLink(path.resolve(fs.realpathSync(above), fs.readlinkSync(folder))) : folder;
}

/**
 * A renamed file keeps its group and its mode. An empty file shows what the new folder would give it, and if that
 * differs, or the disk does, the file is copied. The copy has a hidden name until it is whole.
 */
function move(from: string, to: string): void {
  const copy = draftPath(to, newDraftId());
  try {
    fs.writeFileSync(copy, '');
    const [sent, made] = [fs.statSync(from), fs.statSync(copy)];
    try {
      if (sent.gid === made.gid && sent.mode === made.mode) return void fs.renameSync(from, to);
    } catch (error) {
      if (errorCode(error) !== 'EXDEV') throw error;
    }
    fs.copyFileSync(from, copy);
    // Newer versions of Node.js copy the group too.
    if (fs.statSync(copy).gid !== made.gid) fs.chownSync(copy, -1, made.gid);
    if (sent.mode !== made.mode) fs.chmodSync(copy, made.mode);
    flushToDisk(copy);
    fs.renameSync(copy, to);
  } finally {
    fs.rmSync(copy, { force: true });
  }
}

/** A partition may be a link to a folder on another disk. Any other link is only a name, and what it leads to is not ours. */
function namesBelow(folder: string, prefix: string, mode?: WriteMode): string[] {
  const entries = fs.readdirSync(folder, { withFileTypes: true });
  if (prefix && entries.length === 0) return [prefix];
  return entries.flatMap((entry) => {
    if (!prefix && isDraft(entry.name)) return [];
    const file = path.join(folder, entry.name);
    if (mode && mode !== 'append' && entry.name.includes('\ufffd') && !fs.existsSync(file))
      throw new MillraceError(`${file} cannot be replaced, as its name is not in UTF-8. Rename it first.`);
    const isFollowed = entry.isSymbolicLink() && entry.name.includes('=') && mode !== 'overwrite';
    const isFolder = (isFollowed ? fs.statSync(file, { throwIfNoEntry: false }) : entry)?.isDirectory();
    return isFolder ? namesBelow(file, `${prefix}${entry.name}/`, mode) : prefix + entry.name;
  });
}

export const localFolders: FolderWriter = {
  async send(draft, name, write) {
    const token = path.resolve(hiddenFolderOf(draft), newDraftId());
    fs.mkdirSync(path.dirname(token), { recursive: true });
    await write(token);
    flushToDisk(token);
    return { name, token };
  },

  async discard(draft) {
    removeDraft(hiddenFolderOf(draft));
    for (const beside of [undefined, followLink(draft.folder)])
      removeAbandonedDrafts(hiddenFolderOf({ ...draft, id: '', beside }));
  },

  followLink,

  async prepareSwap(place, id) {
    const old = fs.statSync(place, { throwIfNoEntry: false });
    if (!old) return true;
    if (old.dev !== fs.statSync(path.dirname(place)).dev) return false;
    const { hidden, ready } = swapPathsOf(place, id);
    for (const folder of [hidden, ready]) {
      fs.mkdirSync(folder);
      const made = fs.statSync(folder);
      try {
        fs.chownSync(folder, made.uid === 0 ? old.uid : -1, old.gid);
      } catch (error) {
        const isGroupUsed = old.mode & SETGID || ((old.mode >> 3) ^ old.mode) & 0o7;
        if (isGroupUsed && made.gid !== old.gid) throw error;
      }
      if (made.mode !== old.mode) fs.chmodSync(folder, old.mode | 0o700);
    }
    return true;
  },

  async publish(draft, { name, token }) {
    const folder = path.dirname(path.join(draft.folder, name));
    fs.mkdirSync(folder, { recursive: true });
    const wanted = path.relative(draft.folder, folder);
    const found = path.relative(fs.realpathSync.native(draft.folder), fs.realpathSync.native(folder));
    const isOtherSpelling = wanted !== found && wanted.normalize().toLowerCase() === found.normalize().toLowerCase();
    if (isOtherSpelling) throw new MillraceError(`This disk cannot tell the folder ${wanted} from ${found}.`);
    move(token, path.join(draft.folder, name));
  },

  async renameFolder(from, to) {
    try {
      if (fs.existsSync(to)) throw existsError(to);
      fs.renameSync(from, to);
    } catch (error) {
      throw errorCode(error) === 'ENOTEMPTY' ? existsError(to) : error;
    }
  },

  namesIn: async (folder, mode) => (fs.existsSync(folder) ? namesBelow(folder, '', mode) : []),

  async remove(file) {
    try {
      if (file.endsWith('/')) fs.rmdirSync(file.slice(0, -1));
      else fs.unlinkSync(file);
    } catch (error) {
      if (!/^(ENOENT|ENOTDIR|ENOTEMPTY|EEXIST)$/.test(String(errorCode(error)))) throw error;
    }
  },
};
