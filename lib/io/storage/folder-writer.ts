// Writing a folder of parts takes two steps. Tasks send their files to a draft, where no reader sees them.
// Then the coordinator commits the draft, which makes the files of the successful attempts appear.
import { MillraceError } from '../../core/support/errors.ts';
import { draftPath, type FolderDraft, isRemote, type PendingFile, type WriteMode } from './storage.ts';

/** What a store must do for a folder to be written there. Every `name` is a path within the folder, with slashes. */
export interface FolderWriter {
  /**
   * Adds a file to the draft. `write` fills the local file that it is given, which is `scratch` if the store is remote.
   * Any process may call this, and more than once for a name.
   */
  send(draft: FolderDraft, name: string, write: (file: string) => Promise<void>, scratch: string): Promise<PendingFile>;
  /**
   * Removes whatever was sent to this draft and has not been published. Living runs' drafts are left alone,
   * and so is an old folder that has been moved aside and not replaced.
   */
  discard(draft: FolderDraft): Promise<void>;
  /** Makes one file appear in the folder. */
  publish(draft: FolderDraft, file: PendingFile): Promise<void>;
  /** Only in a store that has real folders. If `to` exists, the error's code is EEXIST. */
  renameFolder?(from: string, to: string): Promise<void>;
  /** Gives a draft's folders the group and mode of the folder that it is to replace. False if no swap can replace that. */
  prepareSwap?(place: string, id: string): Promise<boolean>;
  /** What a rename must move to replace the folder. It need not exist. */
  followLink?(folder: string): string;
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

/**
 * Where a draft's files wait, on disk and in HDFS. A draft that adds to a folder is inside it, so that it needs no right
 * to the one above, and no rename crosses the edge of a disk or of an encryption zone.
 */
export const hiddenFolderOf = ({ folder, id, beside }: FolderDraft): string =>
  draftPath(beside ?? `${folder}/parts`, id);

/**
 * Where a whole new folder is put together, and where the old one is moved to. While both exist, `old` is the only copy.
 * Earlier releases used the same names.
 */
export function swapPathsOf(place: string, id: string) {
  const hidden = draftPath(place, id);
  const [ready, old] = isRemote(place) ? [`/${id}`, '-replaced'] : ['/ready', '/replaced'];
  return { hidden, ready: hidden + ready, old: hidden + old };
}

export const notAFolder = (path: string): Error =>
  new MillraceError(`${path} is a file, which a folder of results does not replace.`);
