// Writing a folder of parts takes two steps. Tasks send their files to a draft, where no reader sees them.
// Then the coordinator commits the draft, which makes the files of the successful attempts appear.
import { MillraceError } from '../../core/support/errors.ts';
import { type FolderDraft, isS3, newDraftId, type PendingFile, type WriteMode } from './storage.ts';

export const isAdding = (mode: WriteMode): boolean => mode === 'append' || mode === 'replace-partitions';

/** What a store must do for a folder to be written there. Every `name` is a path within the folder, with slashes. */
export interface FolderWriter {
  /** Hands over a local file, which may be gone afterwards. Any process may call this, and more than once for a name. */
  send(draft: FolderDraft, name: string, localFile: string): Promise<PendingFile>;
  /** Removes whatever was sent to this draft and has not been published. Other runs' drafts are left alone. */
  discard(draft: FolderDraft): Promise<void>;
  /** Creates or overwrites the whole folder by a rename, in a store that can rename. */
  renameIntoPlace?(draft: FolderDraft, files: PendingFile[]): Promise<void>;
  /** Makes one file appear in the folder. */
  publish(draft: FolderDraft, file: PendingFile): Promise<void>;
  /** The names of the files at any depth. Empty if there is no such folder. */
  namesIn(folder: string): Promise<string[]>;
  /** Removes a file or an empty folder, if it is there. A folder that holds anything stays. */
  remove(path: string): Promise<void>;
  /** Throws if the user lacks a permission that a commit will need. */
  checkPermissions?(folder: string): Promise<void>;
}

export function newFolderDraft(folder: string, mode: WriteMode): FolderDraft {
  const id = newDraftId();
  // The time comes first, so that a later run's files sort after an earlier one's.
  const time = new Date().toISOString().replace(/[-:.Z]/g, '');
  return { folder, mode, id, stem: isAdding(mode) || isS3(folder) ? `part-${time}-${id.slice(-12)}` : 'part' };
}

export const notAFolder = (path: string): Error =>
  new MillraceError(`${path} is a file, which a folder of results does not replace.`);
