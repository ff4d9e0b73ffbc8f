import type { FileInfo } from '../../core/plan/input-format.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import { changedError, isRemote } from './storage.ts';
import { storageFor } from './stores.ts';

/** Throws if a file is not as it was found. A pipe has only its copy, which cannot change. */
export async function checkUnchanged(files: readonly FileInfo[]): Promise<void> {
  await mapSideBySide(files, async (file) => {
    if (file.copy && !isRemote(file.path)) return;
    const now = await (await storageFor(file.path)).stat(file.path);
    const isSame = now?.version && file.version ? now.version === file.version : now?.modified === file.modified;
    if (!isSame || now?.size !== file.size) throw changedError(file.path, now ? 'changed' : 'was removed');
  });
}
