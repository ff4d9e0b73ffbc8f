// Writing a folder of parts takes two steps. Tasks send their files to a draft, where no reader sees them.
// Then the coordinator commits the draft, which makes the files of the successful attempts appear.
import { MillraceError } from '../../core/support/errors.ts';
import { draftPath, type FolderDraft, isS3, newDraftId, type PendingFile, type WriteMode } from './storage.ts';
import { storageFor } from './stores.ts';

/** What a store must do for a folder to be written there. Every `name` is a path within the folder, with slashes. */
export interface FolderWriter {
  /**
   * Adds a file to the draft. `write` fills the local file that it is given, which is `scratch` if the store is remote.
   * Any process may call this, and more than once for a name.
   */
  send(draft: FolderDraft, name: string, write: (file: string) => Promise<void>, scratch: string): Promise<PendingFile>;
  /** Removes whatever was sent to this draft and has not been published. Living runs' drafts are left alone. */
  discard(draft: FolderDraft): Promise<void>;
  /** Makes one file appear in the folder. */
  publish(draft: FolderDraft, file: PendingFile): Promise<void>;
  /** Only in a store that has real folders. If `to` exists, the error's code is EEXIST. */
  renameFolder?(from: string, to: string): Promise<void>;
  /**
   * The names of the files at any depth, and of the empty folders, with a last slash. Drafts are left out.
   * A link counts as a file, except that a linked partition is entered unless the `mode` is overwrite.
   */
  namesIn(folder: string, mode?: WriteMode): Promise<string[]>;
  /** Removes a file, or an empty folder whose path ends in a slash, if it is there. A folder that holds anything stays. */
  remove(path: string): Promise<void>;
  /** Throws if a commit could not or must not change this folder. */
  checkWritable?(folder: string): Promise<void>;
}

export async function newFolderDraft(folder: string, mode: WriteMode): Promise<FolderDraft> {
  const id = newDraftId();
  const isNew = !isS3(folder) && (mode === 'create' || !(await (await storageFor(folder)).stat(folder))?.isFolder);
  // The time comes first, so that a later run's files sort after an earlier one's.
  const time = new Date().toISOString().replace(/[-:.Z]/g, '');
  return { folder, mode, id, isNew, stem: isNew && mode === 'create' ? 'part' : `part-${time}-${id.slice(-12)}` };
}

/**
 * Where a draft's files wait, on disk and in HDFS. That is inside a folder that exists, so that writing the folder
 * needs no right to the one above it, and no rename crosses the edge of a disk or of an encryption zone.
 */
export const hiddenFolderOf = ({ folder, id, isNew }: FolderDraft): string =>
  draftPath(isNew ? folder : `${folder}/parts`, id);

export const notAFolder = (path: string): Error =>
  new MillraceError(`${path} is a file, which a folder of results does not replace.`);
