// A folder in HDFS is put together inside a hidden one beside it, and then renamed into place.
import path from 'node:path';
import { MillraceError } from '../../support/errors.ts';
import { errorCode } from '../local/local.ts';
import { type FolderDraft, type FolderWriter, newDraftId, type PendingFile, SUCCESS_MARK } from '../storage.ts';
import { pathOf } from './name-node.ts';
import { makeFolder, remove, rename, upload, webhdfsStorage } from './webhdfs.ts';

const REQUESTS_AT_ONCE = 8;

/** Each has a folder of its own, so that discarding the draft can never take the old result with it. */
function besideTarget({ folder, id }: FolderDraft, ending = ''): string {
  const target = pathOf(folder);
  if (target === '/') throw new MillraceError(`${folder} is the whole file system. Name a folder in it.`);
  const server = /^\w+:\/\/[^/]*/.exec(folder)?.[0];
  const { dir, base } = path.posix.parse(target);
  return server + path.posix.join(dir, `.${base}.millrace-${id}${ending}`);
}

/** Settles only when no request is under way, so that none can outlive the draft. */
async function inBatches<Item>(items: Item[], request: (item: Item) => Promise<void>): Promise<void> {
  for (let i = 0; i < items.length; i += REQUESTS_AT_ONCE) {
    const batch = items.slice(i, i + REQUESTS_AT_ONCE).map(request);
    await Promise.allSettled(batch);
    await Promise.all(batch);
  }
}

async function assemble(ready: string, files: PendingFile[]): Promise<void> {
  await upload(Buffer.alloc(0), `${ready}/${SUCCESS_MARK}`);
  const folders = new Set(files.map(({ name }) => path.posix.dirname(name)));
  await inBatches([...folders], (name) => makeFolder(`${ready}/${name}`));
  await inBatches(files, ({ name, token }) => rename(token, `${ready}/${name}`));
}

async function replace(draft: FolderDraft, ready: string): Promise<void> {
  const setAside = besideTarget(draft, '-replaced');
  await rename(draft.folder, setAside);
  try {
    await rename(ready, draft.folder);
  } catch (error) {
    await rename(setAside, draft.folder).catch(() => {
      throw new MillraceError(`${(error as Error).message} What ${draft.folder} held is now in ${setAside}.`);
    });
    throw error;
  }
  await remove(setAside);
}

export const hdfsFolders: FolderWriter = {
  async sendToFolder(draft, name, localFile) {
    const token = `${besideTarget(draft)}/${newDraftId()}`;
    await upload(localFile, token);
    return { name, token };
  },

  async commitFolder(draft, files, overwrite) {
    const ready = `${besideTarget(draft)}/ready`;
    try {
      await assemble(ready, files);
      const existing = overwrite ? await webhdfsStorage.stat(draft.folder) : undefined;
      if (!existing) await rename(ready, draft.folder);
      else if (existing.isFolder) await replace(draft, ready);
      else throw new MillraceError(`${draft.folder} is a file, which a folder of results does not replace.`);
    } catch (error) {
      if (errorCode(error) !== 'FileAlreadyExistsException') throw error;
      throw Object.assign(new MillraceError(`${draft.folder} exists.`), { code: 'EEXIST' });
    } finally {
      await hdfsFolders.discardFolder(draft);
    }
  },

  discardFolder: (draft) => remove(besideTarget(draft)),
};
