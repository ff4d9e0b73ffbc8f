// Commits a folder's draft. A new folder appears by one rename, where the store can rename. Every other commit is made
// in place, in the same way whether it appends, replaces partitions or overwrites:
//
//   1. Place the mark (commit-mark.ts), which only one run can hold.
//   2. Publish the new files. Their names are the run's own, so no old file is touched and a failure can be undone.
//   3. Remove the old files that they replace.
//   4. Write _SUCCESS and remove the mark.
//
// commit-recovery.ts has steps 3 and 4, which the next run takes over after a kill.
import { setTimeout as sleep } from 'node:timers/promises';
import { assert } from '../../core/support/assert.ts';
import { MillraceError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import {
  ABANDONED_AFTER_MINUTES,
  type CommitMark,
  isAbandoned,
  isInPlace,
  markPathOf,
  placeMark,
  readMark,
} from './commit-mark.ts';
import { finish, foldersOf, hasStem, isClaim, isMark, markSuccess, recover, replacedAmong } from './commit-recovery.ts';
import { type FolderWriter, hiddenFolderOf, notAFolder } from './folder-writer.ts';
import {
  draftPath,
  existsError,
  type FolderDraft,
  INCOMPLETE_MARK,
  type PendingFile,
  SUCCESS_MARK,
} from './storage.ts';
import { folderWriterFor, storageFor } from './stores.ts';

const POLL_MS = 250;
const MOST_POLLS = 240;

/** What a commit does to a folder, as paths within it. */
export interface Change {
  kept: string[];
  added: string[];
  replaced: string[];
}

export interface CommitOptions {
  /** Is called before an existing folder changes, while no other run can change it. It may throw. */
  check?(change: Change): Promise<void>;
  /** Undoes the commit, unless it has begun to remove old files. */
  signal?: AbortSignal;
}

/** Makes these files appear with the success mark, and discards the rest of the draft. */
export async function commitFolder(draft: FolderDraft, files: PendingFile[], options: CommitOptions = {}) {
  const writer = await folderWriterFor(draft.folder);
  try {
    const left = draft.isNew ? await commitByRename(writer, draft, files, options) : files;
    if (left) await commitInPlace(writer, draft, left, options);
  } finally {
    // No reader sees what is left of a draft, so failing to remove it must not change the commit's outcome.
    await writer.discard(draft).catch(() => {});
  }
}

/** If another run has made the folder meanwhile, this gives the files back, to be committed in place. */
async function commitByRename(writer: FolderWriter, draft: FolderDraft, files: PendingFile[], options: CommitOptions) {
  assert(writer.renameFolder !== undefined, 'a draft is for a new folder only where the store can rename');
  const ready = draftPath(`${hiddenFolderOf(draft)}/ready`, draft.id);
  await mapSideBySide(files, (file) => writer.publish({ ...draft, folder: ready }, file));
  await markSuccess(ready);
  options.signal?.throwIfAborted();
  try {
    return void (await writer.renameFolder(ready, draft.folder));
  } catch (error) {
    if (errorCode(error) !== 'EEXIST' || draft.mode === 'create') throw error;
    return files.map(({ name }) => ({ name, token: `${ready}/${name}` }));
  }
}

async function commitInPlace(writer: FolderWriter, draft: FolderDraft, files: PendingFile[], options: CommitOptions) {
  const { folder, mode, stem } = draft;
  const { check, signal } = options;
  const added = files.map(({ name }) => name);
  assert(
    added.every((name) => hasStem(name, stem)),
    "a file that is committed in place has its run's stem",
  );
  const existing = await (await storageFor(folder)).stat(folder);
  if (existing && mode === 'create') throw existsError(folder);
  if (existing?.isFolder === false) throw notAFolder(folder);

  const mark = await takeMark(draft, added, signal);
  let replaced: string[];
  let hadSuccess = false;
  let attempted: string[] = [];
  try {
    const names = await writer.namesIn(folder, mode);
    for (const claim of names.filter(isClaim)) await writer.remove(`${folder}/${claim}`);
    replaced = replacedAmong(names, mark);
    const gone = new Set(replaced);
    const kept = names.filter((name) => !isMark(name) && !gone.has(name));
    if (mode === 'create' && kept.length > 0) throw existsError(folder);
    const inTheWay = added.flatMap(foldersOf).find((each) => gone.has(each.slice(0, -1)));
    if (inTheWay)
      throw new MillraceError(`${folder}/${inTheWay} must be a folder, and is a link or a file. Remove it first.`);
    await check?.({ kept, added, replaced });
    signal?.throwIfAborted();
    hadSuccess = names.includes(SUCCESS_MARK);
    if (hadSuccess) await writer.remove(`${folder}/${SUCCESS_MARK}`);
    attempted = added;
    await mapSideBySide(files, (file) => writer.publish(draft, file));
    signal?.throwIfAborted();
  } catch (error) {
    await checkStillHeld(folder, mark);
    // Discarding comes first, so that no file can appear after it was removed.
    await writer.discard(draft).catch(() => {});
    await finish(folder, attempted, hadSuccess).catch(() => throwLeftMarked(folder, error, 'undo'));
    throw error;
  }
  await checkStillHeld(folder, mark);
  await finish(folder, replaced, true).catch((error) =>
    throwLeftMarked(folder, error, mark.replaces.length > 0 ? 'finish' : 'undo'),
  );
}

/** Waits for a living run's commit, and clears up after a dead one's. */
async function takeMark({ folder, mode, id, stem }: FolderDraft, added: string[], signal?: AbortSignal) {
  const partitions = new Set(added.flatMap((name) => foldersOf(name).at(-1) ?? []));
  const replaces = mode === 'overwrite' ? [''] : mode === 'replace-partitions' ? [...partitions] : [];
  const path = markPathOf(folder);
  let holder = 'another run';
  for (let polls = 0; polls < MOST_POLLS; polls++) {
    const mark = await placeMark(path, { id, stem, files: added.length, replaces });
    if (mark) return mark;
    if (mode === 'create') throw existsError(folder);
    const other = await readMark(path);
    if (other === 'unknown' && mode === 'overwrite') await (await folderWriterFor(folder)).remove(path);
    else if (other === 'unknown')
      throw new MillraceError(
        `${folder} is marked ${INCOMPLETE_MARK} by another release of Millrace. Write it again with --overwrite.`,
      );
    else if (other && !(await recover(folder, other))) {
      holder = `process ${other.pid} on ${other.host}`;
      await sleep(POLL_MS, undefined, { signal });
    }
  }
  throw new MillraceError(
    `${folder} is marked ${INCOMPLETE_MARK} by ${holder}, so nothing was written. If that run has died, ` +
      `try again when the mark is ${ABANDONED_AFTER_MINUTES} minutes old.`,
  );
}

/** A run that was suspended may have been taken for dead. It must then remove nothing. */
async function checkStillHeld(folder: string, mark: CommitMark): Promise<void> {
  if (!isAbandoned(mark) || (await isInPlace(folder, mark))) return;
  throw new MillraceError(
    `The commit to ${folder} took over ${ABANDONED_AFTER_MINUTES} minutes, and another run has taken it over. ` +
      `Check whether the files named ${mark.stem}-… are there and complete.`,
  );
}

function throwLeftMarked(folder: string, cause: unknown, remedy: 'undo' | 'finish'): never {
  throw new MillraceError(
    `${(cause as Error).message.replace(/\.$/, '')}. ${folder} is left marked ${INCOMPLETE_MARK}, ` +
      `and the next run that writes it will ${remedy} this commit.`,
  );
}
