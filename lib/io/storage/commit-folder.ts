// Commits a folder's draft. Where the store can rename, a new folder appears by one rename, and an overwrite swaps the
// old one for it by two. Every other commit is made in place:
//
//   1. Place the mark (commit-turn.ts), which only one run can hold.
//   2. Publish the new files. Their names are the run's own, so no old file is touched and a failure can be undone.
//   3. Remove the old files that they replace.
//   4. Write _SUCCESS and remove the mark.
//
// commit-recovery.ts has steps 3 and 4, which the next run takes over after a kill.
import { basename } from 'node:path';
import { assert } from '../../core/support/assert.ts';
import { MillraceError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import { ABANDONED_AFTER_MINUTES, type CommitMark, emptyIntent, isAbandoned, isInPlace } from './commit-mark.ts';
import { finish, foldersOf, hasStem, isClaim, isMark, markSuccess, replacedAmong } from './commit-recovery.ts';
import { endTurn, movedAside, moveIn, takeTurn } from './commit-turn.ts';
import { type FolderWriter, notAFolder, swapPathsOf } from './folder-writer.ts';
import {
  existsError,
  type FolderDraft,
  INCOMPLETE_MARK,
  isDraft,
  newDraftId,
  type PendingFile,
  SUCCESS_MARK,
  uniqueStem,
  type WriteMode,
} from './storage.ts';
import { folderWriterFor, storageFor } from './stores.ts';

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

/** The store will never allow this, as when a folder is a mount point or the one above it may not be written. */
const isForbidden = (error: unknown): boolean =>
  /^(EACCES|EPERM|EROFS|EBUSY|EXDEV|EINVAL|AccessControlException)$/.test(String(errorCode(error)));

export async function newFolderDraft(folder: string, mode: WriteMode): Promise<FolderDraft> {
  const writer = await folderWriterFor(folder);
  const id = newDraftId();
  const inside = { folder, mode, id, stem: uniqueStem(id) };
  if (!writer.prepareSwap) return inside;
  const beside = writer.followLink?.(folder) ?? folder;
  const whole = { ...inside, beside, stem: mode === 'create' || mode === 'overwrite' ? 'part' : inside.stem };
  if (mode === 'create' || !(await (await storageFor(folder)).stat(folder))?.isFolder) return whole;
  if (mode !== 'overwrite') return inside;
  if (await writer.prepareSwap(beside, id).catch((error) => !isForbidden(error) && Promise.reject(error))) return whole;
  await writer.discard(whole).catch(() => {});
  return inside;
}

/** Makes these files appear with the success mark, and discards the rest of the draft. */
export async function commitFolder(draft: FolderDraft, files: PendingFile[], options: CommitOptions = {}) {
  const writer = await folderWriterFor(draft.folder);
  try {
    if (draft.beside === undefined) return await commitInPlace(writer, draft, files, options);
    const { ready } = swapPathsOf(draft.beside, draft.id);
    await mapSideBySide(files, (file) => writer.publish({ ...draft, folder: ready }, file));
    await markSuccess(ready);
    options.signal?.throwIfAborted();
    if (await renameIn(writer, draft, draft.beside, options.signal)) return;
    const stem = draft.mode === 'overwrite' ? uniqueStem(draft.id) : draft.stem;
    const ownName = (name: string) => name.replace(/[^/]*$/, (last) => last.replace(draft.stem, stem));
    const left = files.map(({ name }) => ({ name: ownName(name), token: `${ready}/${name}` }));
    await commitInPlace(writer, { ...draft, stem }, left, options);
  } finally {
    // No reader sees what is left of a draft, so failing to remove it must not change the commit's outcome.
    await writer.discard(draft).catch(() => {});
  }
}

/** False if the commit must be made in place after all, as when another run has made the folder that this one adds to. */
async function renameIn(writer: FolderWriter, draft: FolderDraft, place: string, signal?: AbortSignal) {
  const existing = await (await storageFor(place)).stat(place);
  if (!existing && !(await movedAside(place))) {
    try {
      await writer.renameFolder?.(swapPathsOf(place, draft.id).ready, place);
      return true;
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
  }
  if (draft.mode === 'create') throw existsError(draft.folder);
  if (existing?.isFolder === false) throw notAFolder(draft.folder);
  return draft.mode === 'overwrite' && swap(writer, draft, place, signal);
}

/** No reader sees old and new files together. False if the store forbids moving the old folder. */
async function swap(writer: FolderWriter, { id }: FolderDraft, place: string, signal?: AbortSignal): Promise<boolean> {
  const { ready, old } = swapPathsOf(place, id);
  const mark = await takeTurn(place, emptyIntent(id), 'overwrite', signal);
  try {
    signal?.throwIfAborted();
    // Runs that are still working keep their drafts. One that misses a part all the same fails, and changes nothing.
    for (const { path, isFolder } of await (await storageFor(place)).list(place))
      if (isFolder && isDraft(basename(path)))
        await writer.renameFolder?.(path, `${ready}/${basename(path)}`).catch(() => {});
    await checkStillHeld(place, mark);
    await writer.renameFolder?.(place, old);
  } catch (error) {
    await endTurn(place, mark).catch(() => {});
    if (isForbidden(error)) return false;
    throw error;
  }
  try {
    await moveIn(ready, place);
    return true;
  } catch (error) {
    const lost = new MillraceError(`${(error as Error).message.replace(/\.$/, '')}. What ${place} held is in ${old}.`);
    await moveIn(old, place).catch(() => Promise.reject(lost));
    await endTurn(place, mark);
    throw error;
  }
}

async function commitInPlace(writer: FolderWriter, draft: FolderDraft, files: PendingFile[], options: CommitOptions) {
  const { folder, mode, id, stem } = draft;
  const { check, signal } = options;
  const added = files.map(({ name }) => name);
  assert(
    added.every((name) => hasStem(name, stem)),
    "a file that is committed in place has its run's stem",
  );
  const existing = await (await storageFor(folder)).stat(folder);
  if (existing && mode === 'create') throw existsError(folder);
  if (existing?.isFolder === false) throw notAFolder(folder);

  const partitions = new Set(added.flatMap((name) => foldersOf(name).at(-1) ?? []));
  const replaces = mode === 'overwrite' ? [''] : mode === 'replace-partitions' ? [...partitions] : [];
  const mark = await takeTurn(folder, { id, stem, files: added.length, replaces }, mode, signal);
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
