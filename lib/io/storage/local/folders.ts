// A draft on disk is a hidden folder beside the target, so that renames can move its files into place.
import fs from 'node:fs';
import path from 'node:path';
import { MillraceError } from '../../../core/support/errors.ts';
import { errorCode } from '../../../core/support/files.ts';
import { type FolderWriter, notAFolder } from '../folder-writer.ts';
import { existsError, type FolderDraft, newDraftId, type PendingFile, SUCCESS_MARK } from '../storage.ts';
import { draftPath, flushToDisk, removeAbandonedDrafts } from './local.ts';

/** A link to a folder stays, and the folder that it leads to is replaced. */
const targetOf = ({ folder }: FolderDraft): string =>
  fs.existsSync(folder) ? fs.realpathSync(folder) : path.resolve(folder);

const hiddenFolderOf = (draft: FolderDraft): string => draftPath(targetOf(draft), draft.id);

/** Between file systems it copies to a hidden name first, so that `to` is never seen half written. */
function move(from: string, to: string): void {
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    const copy = draftPath(to, newDraftId());
    try {
      fs.copyFileSync(from, copy);
      flushToDisk(copy);
      fs.renameSync(copy, to);
    } finally {
      fs.rmSync(copy, { force: true });
    }
    fs.rmSync(from);
  }
}

/** Moves a sent file to its place below `root`, which is a real path. */
function place(root: string, { name, token }: PendingFile): void {
  const folder = path.dirname(path.join(root, name));
  fs.mkdirSync(folder, { recursive: true });
  const [wanted, found] = [folder, fs.realpathSync.native(folder)].map((each) => path.relative(root, each));
  const isOtherSpelling = wanted !== found && wanted.normalize().toLowerCase() === found.normalize().toLowerCase();
  if (isOtherSpelling) throw new MillraceError(`This disk cannot tell the folder ${wanted} from ${found}.`);
  move(token, path.join(root, name));
}

/** Refuses to replace a file, or a folder that the user is working in. */
export function checkReplaceable(folder: string): void {
  if (!fs.statSync(folder).isDirectory()) throw notAFolder(folder);
  if (isInside(process.cwd(), folder))
    throw new MillraceError(`Replacing ${folder} would remove the current folder. Name a folder of its own.`);
}

/** Whether `file` is `place` or lies below it, once links are followed. Both must exist. */
export function isInside(file: string, place: string): boolean {
  const [inner, outer] = [file, place].map((each) => path.join(fs.realpathSync.native(each), path.sep));
  return inner.startsWith(outer);
}

function replace(target: string, ready: string, backup: string): void {
  fs.renameSync(target, backup);
  try {
    fs.renameSync(ready, target);
  } catch (error) {
    fs.renameSync(backup, target);
    throw error;
  }
}

/** A partition may be a link to a folder on another disk. Any other link is only a name, and what it leads to is not ours. */
function isFolder(file: string, entry: fs.Dirent | fs.Stats): boolean {
  const isLinkedPartition = entry.isSymbolicLink() && path.basename(file).includes('=');
  return Boolean((isLinkedPartition ? fs.statSync(file, { throwIfNoEntry: false }) : entry)?.isDirectory());
}

function namesBelow(folder: string, prefix: string): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    return isFolder(file, entry) ? namesBelow(file, `${prefix}${entry.name}/`) : prefix + entry.name;
  });
}

export const localFolders: FolderWriter = {
  async send(draft, name, localFile) {
    const hidden = hiddenFolderOf(draft);
    const token = path.join(hidden, newDraftId());
    fs.mkdirSync(hidden, { recursive: true });
    move(localFile, token);
    flushToDisk(token);
    return { name, token };
  },

  async discard(draft) {
    fs.rmSync(hiddenFolderOf(draft), { recursive: true, force: true, maxRetries: 5 });
    // After a kill between the two renames of an overwrite, a draft holds the only copy of the old folder.
    if (fs.existsSync(draft.folder)) removeAbandonedDrafts(targetOf(draft));
  },

  async renameIntoPlace(draft, files) {
    const target = targetOf(draft);
    const hidden = hiddenFolderOf(draft);
    fs.mkdirSync(path.join(hidden, 'ready'), { recursive: true });
    const ready = fs.realpathSync.native(path.join(hidden, 'ready'));
    for (const file of files) place(ready, file);
    fs.writeFileSync(path.join(ready, SUCCESS_MARK), '');
    if (!fs.existsSync(target)) return fs.renameSync(ready, target);
    if (draft.mode === 'create') throw existsError(draft.folder);
    checkReplaceable(draft.folder);
    replace(target, ready, path.join(hidden, 'replaced'));
  },

  publish: async ({ folder }, file) => place(fs.realpathSync.native(folder), file),

  namesIn: async (folder) => (fs.existsSync(folder) ? namesBelow(folder, '') : []),

  async remove(file) {
    try {
      if (isFolder(file, fs.lstatSync(file))) fs.rmdirSync(file);
      else fs.unlinkSync(file);
    } catch (error) {
      if (!/^(ENOENT|ENOTDIR|ENOTEMPTY|EEXIST)$/.test(String(errorCode(error)))) throw error;
    }
  },
};
