// A draft in HDFS is a hidden folder, from which renames move its files into place.
import { posix } from 'node:path';
import { MillraceError } from '../../../core/support/errors.ts';
import { mapSideBySide } from '../../../core/support/side-by-side.ts';
import { type FolderWriter, hiddenFolderOf, swapPathsOf } from '../folder-writer.ts';
import { existsError, isDraft, newDraftId } from '../storage.ts';
import { pathOf } from './name-node.ts';
import {
  ask,
  listIfAny,
  makeFolder,
  remove,
  removeUnlessFilled,
  rename,
  statusOf,
  upload,
  webhdfsStorage,
} from './webhdfs.ts';

export const hdfsFolders: FolderWriter = {
  async send(draft, name, write, scratch) {
    const token = `${hiddenFolderOf(draft)}/${newDraftId()}`;
    await write(scratch);
    await upload(scratch, token);
    return { name, token };
  },

  async discard(draft) {
    const { old, ready } = swapPathsOf(draft.folder, draft.id);
    if (draft.beside && (await webhdfsStorage.stat(old))) {
      if (await webhdfsStorage.stat(ready)) return;
      await remove(old);
    }
    await remove(hiddenFolderOf(draft));
  },

  async prepareSwap(place, id) {
    const { hidden, ready } = swapPathsOf(place, id);
    const { owner, group, permission, encBit } = await statusOf(place);
    await makeFolder(hidden);
    const made = await statusOf(hidden);
    // A folder that took the place of a zone's root would not be encrypted.
    if (encBit && !made.encBit) return false;
    if (made.group !== group) await ask('PUT', hidden, { op: 'SETOWNER', group });
    await makeFolder(ready);
    if (made.permission !== permission) await ask('PUT', ready, { op: 'SETPERMISSION', permission });
    // Only the superuser can give a folder away.
    if (made.owner !== owner) await ask('PUT', ready, { op: 'SETOWNER', owner }).catch(() => {});
    return true;
  },

  async publish({ folder }, { name, token }) {
    await makeFolder(posix.dirname(`${folder}/${name}`));
    await rename(token, `${folder}/${name}`);
  },

  async renameFolder(from, to) {
    await rename(from, to);
    // If `to` exists, HttpFS moves the folder into it and calls that a success. No other run makes a draft's name.
    if (isDraft(posix.basename(to))) return;
    const nested = `${to}/${posix.basename(from)}`;
    if (!(await webhdfsStorage.stat(nested).catch(() => undefined))) return;
    await rename(nested, from);
    throw existsError(to);
  },

  async namesIn(folder) {
    const nameOf = (address: string) => address.slice(folder.length + 1);
    const names: string[] = [];
    for (let level = [folder]; level.length > 0; ) {
      const listings = await mapSideBySide(level, listIfAny);
      for (const [i, each] of level.entries()) if (each !== folder && !listings[i][0]) names.push(`${nameOf(each)}/`);
      const entries = listings.flat().filter(({ path }) => !isDraft(nameOf(path)));
      for (const { path, isFolder } of entries) if (!isFolder) names.push(nameOf(path));
      level = entries.flatMap(({ path, isFolder }) => (isFolder ? path : []));
    }
    return names;
  },

  remove: removeUnlessFilled,

  async checkWritable(folder) {
    if (pathOf(folder) === '/') throw new MillraceError(`${folder} is the whole file system. Name a folder in it.`);
  },
};
