// A folder is put together inside a hidden one beside it, and then renamed into place.
import fs from 'node:fs';
import path from 'node:path';
import { MillraceError } from '../../support/errors.ts';
import { type FolderDraft, type FolderWriter, newDraftId, type PendingFile, SUCCESS_MARK } from '../storage.ts';
import { draftPath, errorCode, flushToDisk, removeAbandonedDrafts } from './local.ts';

/** A link to a folder stays, and the folder that it leads to is replaced. */
const targetOf = ({ folder }: FolderDraft): string =>
  fs.existsSync(folder) ? fs.realpathSync(folder) : path.resolve(folder);

const hiddenFolderOf = (draft: FolderDraft): string => draftPath(targetOf(draft), draft.id);

function move(from: string, to: string): void {
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    fs.copyFileSync(from, to);
    fs.rmSync(from);
  }
}

function assemble(ready: string, files: PendingFile[]): void {
  fs.mkdirSync(ready, { recursive: true });
  const made = new Set(['.']);
  const makeFolder = (name: string): void => {
    if (made.has(name)) return;
    makeFolder(path.dirname(name));
    if (fs.existsSync(path.join(ready, name)))
      throw new MillraceError(`This disk cannot tell the folder ${name} from another whose name differs only in case.`);
    fs.mkdirSync(path.join(ready, name));
    made.add(name);
  };
  for (const { name, token } of files) {
    makeFolder(path.dirname(name));
    fs.renameSync(token, path.join(ready, name));
  }
  fs.writeFileSync(path.join(ready, SUCCESS_MARK), '');
}

/** Refuses to replace a file, or a folder that the user is working in. */
export function checkReplaceable(folder: string): void {
  if (!fs.statSync(folder).isDirectory())
    throw new MillraceError(`${folder} is a file, which a folder of results does not replace.`);
  if (path.join(process.cwd(), path.sep).startsWith(path.join(fs.realpathSync(folder), path.sep)))
    throw new MillraceError(`Replacing ${folder} would remove the current folder. Name a folder of its own.`);
}

function replace(target: string, ready: string, setAside: string): void {
  fs.renameSync(target, setAside);
  try {
    fs.renameSync(ready, target);
  } catch (error) {
    fs.renameSync(setAside, target);
    throw error;
  }
}

export const localFolders: FolderWriter = {
  async sendToFolder(draft, name, localFile) {
    const hidden = hiddenFolderOf(draft);
    const token = path.join(hidden, newDraftId());
    fs.mkdirSync(hidden, { recursive: true });
    move(localFile, token);
    flushToDisk(token);
    return { name, token };
  },

  async commitFolder(draft, files, overwrite) {
    const target = targetOf(draft);
    const hidden = hiddenFolderOf(draft);
    const ready = path.join(hidden, 'ready');
    try {
      assemble(ready, files);
      if (!fs.existsSync(target)) fs.renameSync(ready, target);
      else if (!overwrite) throw Object.assign(new MillraceError(`${draft.folder} exists.`), { code: 'EEXIST' });
      else {
        checkReplaceable(draft.folder);
        replace(target, ready, path.join(hidden, 'replaced'));
      }
    } finally {
      await localFolders.discardFolder(draft);
    }
    removeAbandonedDrafts(target);
  },

  async discardFolder(draft) {
    fs.rmSync(hiddenFolderOf(draft), { recursive: true, force: true, maxRetries: 5 });
  },
};
