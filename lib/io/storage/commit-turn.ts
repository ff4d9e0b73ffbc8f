// Runs take turns at a folder by holding its mark. An overwrite that swaps folders takes the mark aside with the old one,
// and the turn stays its own until the new one is in. A folder that is made meanwhile, by placing a mark or sending a
// part, is a stand-in: no run commits to it.
import { basename, dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MillraceError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import {
  ABANDONED_AFTER_MINUTES,
  type CommitMark,
  emptyIntent,
  type Intent,
  isAbandoned,
  isInPlace,
  markPathOf,
  placeMark,
  readMark,
} from './commit-mark.ts';
import { type Recovery, recover } from './commit-recovery.ts';
import { swapPathsOf } from './folder-writer.ts';
import { draftPath, existsError, INCOMPLETE_MARK, isRemote, isS3, SUCCESS_MARK, type WriteMode } from './storage.ts';
import { folderWriterFor, storageFor } from './stores.ts';

const POLL_MS = 250;
const MOST_POLLS = 240;

const heldError = (folder: string, holder?: CommitMark): Error =>
  new MillraceError(
    `${folder} is marked ${INCOMPLETE_MARK} by ${holder ? `process ${holder.pid} on ${holder.host}` : 'another run'}, ` +
      `so nothing was written. If that run has died, try again when the mark is ${ABANDONED_AFTER_MINUTES} minutes old.`,
  );

/** Waits for a living run's commit, and clears up after a dead one's. */
async function takeMark(folder: string, intent: Intent, mode: WriteMode, signal?: AbortSignal): Promise<CommitMark> {
  const path = markPathOf(folder);
  let holder: CommitMark | undefined;
  for (let polls = 0; polls < MOST_POLLS; polls++) {
    const mark = await placeMark(path, intent);
    if (mark) return mark;
    if (mode === 'create') throw existsError(folder);
    const other = await readMark(path);
    if (other === 'unknown' && mode === 'overwrite') await (await folderWriterFor(folder)).remove(path);
    else if (other === 'unknown')
      throw new MillraceError(
        `${folder} is marked ${INCOMPLETE_MARK} by another release of Millrace. Write it again with --overwrite.`,
      );
    else if (other && !(await recover(folder, other))) {
      holder = other;
      await sleep(POLL_MS, undefined, { signal });
    }
  }
  throw heldError(folder, holder);
}

export async function endTurn(folder: string, mark: CommitMark): Promise<void> {
  if (await isInPlace(folder, mark)) await (await folderWriterFor(folder)).remove(markPathOf(folder));
}

const holdsNothing = async (folder: string): Promise<boolean> =>
  (await (await folderWriterFor(folder)).namesIn(folder)).every((name) => name.startsWith(INCOMPLETE_MARK));

/** The old folder that an overwrite has moved aside, if nothing has taken its place. Earlier releases left no mark in it. */
export async function movedAside(folder: string): Promise<{ old: string; owner?: CommitMark } | undefined> {
  const storage = await storageFor(folder);
  if (isS3(folder) || (await storage.stat(`${folder}/${SUCCESS_MARK}`))) return undefined;
  const prefix = basename(draftPath(folder, ''));
  const above = isRemote(folder) ? folder.replace(/[^/]*$/, '') : dirname(folder);
  const entries = await storage.list(above).catch((error) => (errorCode(error) ? [] : Promise.reject(error)));
  const found = [];
  for (const name of entries.map(({ path }) => basename(path)).filter((each) => each.startsWith(prefix))) {
    const { old, ready } = swapPathsOf(folder, name.slice(prefix.length));
    if (!(await storage.stat(old)) || !(await storage.stat(ready))) continue;
    const mark = await readMark(markPathOf(old));
    found.push({ old, owner: mark === 'unknown' ? undefined : mark });
  }
  const [latest] = found.sort((a, b) => (b.owner?.time ?? 0) - (a.owner?.time ?? 0));
  return latest && (await holdsNothing(folder)) ? latest : undefined;
}

/** Renames `from` to the folder, in place of any stand-in. If a real folder is there, the error's code is EEXIST. */
export async function moveIn(from: string, folder: string): Promise<void> {
  const writer = await folderWriterFor(folder);
  for (;;) {
    try {
      return await writer.renameFolder?.(from, folder);
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
    const mark = await takeMark(folder, emptyIntent(), 'append');
    try {
      if (!(await holdsNothing(folder))) throw existsError(folder);
      await writer.renameFolder?.(folder, draftPath(folder, mark.id));
    } catch (error) {
      await endTurn(folder, mark);
      throw error;
    }
    await writer.discard({ folder, mode: 'create', id: mark.id, stem: mark.stem, beside: folder }).catch(() => {});
  }
}

/** False if the run that moved the folder aside is alive. */
async function putBack(folder: string, { old, owner }: { old: string; owner?: CommitMark }): Promise<boolean> {
  if (owner && !isAbandoned(owner)) return false;
  await moveIn(old, folder).catch(async (error) => {
    // Another run may have been quicker.
    if (await (await storageFor(old)).stat(old)) throw error;
  });
  return true;
}

/** Gives the mark, once no other run can change the folder. */
export async function takeTurn(given: string, intent: Intent, mode: WriteMode, signal?: AbortSignal) {
  const folder = (await folderWriterFor(given)).followLink?.(given) ?? given;
  for (let polls = 0; ; ) {
    const mark = await takeMark(folder, intent, mode, signal);
    let aside = await movedAside(folder).catch((error) => endTurn(folder, mark).then(() => Promise.reject(error)));
    if (!aside) return mark;
    await endTurn(folder, mark);
    for (; aside; aside = await movedAside(folder)) {
      if (++polls > MOST_POLLS) throw heldError(aside.old, aside.owner);
      if (!(await putBack(folder, aside))) await sleep(POLL_MS, undefined, { signal });
    }
  }
}

/** Clears up after a run that was killed as it committed to this folder, if there was one. */
export async function clearUp(given: string): Promise<Recovery | undefined> {
  const folder = (await folderWriterFor(given)).followLink?.(given) ?? given;
  const aside = await movedAside(folder);
  const isBack = aside && (await putBack(folder, aside));
  const mark = await readMark(markPathOf(folder));
  const recovery = typeof mark === 'object' ? await recover(folder, mark) : undefined;
  return recovery ?? (isBack ? 'undone' : undefined);
}
