// A draft in HDFS is a hidden folder beside the target, so that renames can move its files into place.
import { posix } from 'node:path';
import { MillraceError } from '../../../core/support/errors.ts';
import { mapSideBySide } from '../../../core/support/side-by-side.ts';
import { type FolderWriter, notAFolder } from '../folder-writer.ts';
import { existsError, type FolderDraft, newDraftId, type PendingFile, SUCCESS_MARK } from '../storage.ts';
import { pathOf } from './name-node.ts';
import {
  listIfAny,
  makeFolder,
  remove,
  removeUnlessFilled,
  rename,
  replace,
  upload,
  webhdfsStorage,
} from './webhdfs.ts';

function hiddenFolderOf({ folder, id }: FolderDraft): string {
  const target = pathOf(folder);
  if (target === '/') throw new MillraceError(`${folder} is the whole file system. Name a folder in it.`);
  const server = /^\w+:\/\/[^/]*/.exec(folder)?.[0];
  const { dir, base } = posix.parse(target);
  return server + posix.join(dir, `.${base}.millrace-${id}`);
}

/** Moves a sent file to its place below `root`. */
async function place(root: string, { name, token }: PendingFile): Promise<void> {
  if (name.includes('/')) await makeFolder(`${root}/${posix.dirname(name)}`);
  await rename(token, `${root}/${name}`);
}

export const hdfsFolders: FolderWriter = {
  async send(draft, name, localFile) {
    const token = `${hiddenFolderOf(draft)}/${newDraftId()}`;
    await upload(localFile, token);
    return { name, token };
  },

  discard: (draft) => remove(hiddenFolderOf(draft)),

  async renameIntoPlace(draft, files) {
    const { folder, mode, id } = draft;
    const ready = `${hiddenFolderOf(draft)}/${id}`;
    await upload(Buffer.alloc(0), `${ready}/${SUCCESS_MARK}`);
    await mapSideBySide(files, (file) => place(ready, file));
    const existing = await webhdfsStorage.stat(folder);
    if (existing && mode === 'create') throw existsError(folder);
    if (existing?.isFolder === false) throw notAFolder(folder);
    // The backup lies outside the draft, so that discarding the draft can never take the old result with it.
    await (existing ? replace(ready, folder, `${hiddenFolderOf(draft)}-replaced`) : rename(ready, folder));
    // If another run has made the folder meanwhile, HttpFS moves ours into it and calls that a success.
    if (!(await webhdfsStorage.stat(`${folder}/${id}`).catch(() => undefined))) return;
    await remove(`${folder}/${id}`);
    throw existsError(folder);
  },

  publish: ({ folder }, file) => place(folder, file),

  async namesIn(folder) {
    const names: string[] = [];
    for (let level = [folder]; level.length > 0; ) {
      const entries = (await mapSideBySide(level, listIfAny)).flat();
      for (const { path, isFolder } of entries) if (!isFolder) names.push(path.slice(folder.length + 1));
      level = entries.flatMap(({ path, isFolder }) => (isFolder ? path : []));
    }
    return names;
  },

  remove: removeUnlessFilled,
};
