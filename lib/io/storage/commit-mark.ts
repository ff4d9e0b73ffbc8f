// The _INCOMPLETE file. It keeps readers and other writers out of a folder while a commit changes it file by file,
// and it records what the commit means to do, so that the next run can clear up after a kill.
import fs from 'node:fs';
import os from 'node:os';
import { InputError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import { isRunning } from '../../core/workers/workspace.ts';
import { INCOMPLETE_MARK, isHdfs, isRemote, newDraftId, uniqueStem } from './storage.ts';
import { readBytes, storageFor } from './stores.ts';

const VERSION = 1;
/** A commit takes seconds, so a mark this old belongs to a run that has died. */
export const ABANDONED_AFTER_MINUTES = 15;

export interface CommitMark {
  version: typeof VERSION;
  host: string;
  pid: number;
  /** When the commit began, in milliseconds since 1970. */
  time: number;
  /** The draft's id, and what the names of its files start with. */
  id: string;
  stem: string;
  /** How many new files there are. */
  files: number;
  /** The subfolders whose old files are removed, each with its last slash. An empty name is the whole folder. */
  replaces: string[];
}

export type Intent = Pick<CommitMark, 'id' | 'stem' | 'files' | 'replaces'>;

/** For a mark that only keeps other runs out, and leaves nothing to clear up. */
export const emptyIntent = (id = newDraftId()): Intent => ({ id, stem: uniqueStem(id), files: 0, replaces: [] });

export const markPathOf = (folder: string): string => `${folder}/${INCOMPLETE_MARK}`;

/** Returns the mark, or undefined if there already is one at this path, or its folder was swapped meanwhile. */
export async function placeMark(path: string, intent: Intent): Promise<CommitMark | undefined> {
  const mark: CommitMark = { version: VERSION, host: os.hostname(), pid: process.pid, time: Date.now(), ...intent };
  const write = async (draft: string) => fs.writeFileSync(draft, `${JSON.stringify(mark)}\n`);
  try {
    await (await storageFor(path)).commit(path, false, write);
    // HDFS takes a rename for done if its source has gone and its target exists, which a swap can bring about too.
    const placed = isHdfs(path) ? await readMark(path) : mark;
    return typeof placed === 'object' && placed.id === mark.id ? mark : undefined;
  } catch (error) {
    if (/^(EEXIST|ENOENT|FileNotFoundException)$/.test(String(errorCode(error)))) return undefined;
    throw error;
  }
}

/** A mark is `unknown` if another release wrote it. */
export async function readMark(path: string): Promise<CommitMark | 'unknown' | undefined> {
  const storage = await storageFor(path);
  const found = await storage.stat(path);
  if (!found) return undefined;
  try {
    const mark = JSON.parse(String(await readBytes(found)));
    // The id and the stem become parts of paths that are removed.
    const isValid = /^[\w-]+ part-[\w-]+$/.test(`${mark?.id} ${mark?.stem}`) && Array.isArray(mark.replaces);
    return isValid && mark.version === VERSION ? mark : 'unknown';
  } catch (error) {
    // Its owner may have just finished.
    if ((await storage.stat(found.path))?.modified !== found.modified || error instanceof InputError) return undefined;
    if (error instanceof SyntaxError) return 'unknown';
    throw error;
  }
}

export async function isInPlace(folder: string, mark: CommitMark): Promise<boolean> {
  const current = await readMark(markPathOf(folder));
  return typeof current === 'object' && current.id === mark.id;
}

export function isAbandoned({ host, pid, time }: CommitMark): boolean {
  // A container that is restarted may give this process the id that the dead one had.
  const hasEnded = pid === process.pid ? time < performance.timeOrigin : !isRunning(pid);
  return (host === os.hostname() && hasEnded) || Date.now() - time > ABANDONED_AFTER_MINUTES * 60_000;
}

export const markedError = (folder: string): InputError =>
  new InputError(
    `${folder} is marked ${INCOMPLETE_MARK}: a run is writing it, or was killed while it did. ` +
      'Wait for that run, or run it again.',
  );

/** Throws if a folder above `place` is marked. `place` is absolute, with slashes. The user may not see every folder. */
export async function checkUnmarkedAbove(place: string): Promise<void> {
  const top = isRemote(place) ? place.indexOf('/', place.indexOf('://') + 3) : 0;
  const folders = [...place.matchAll(/\//g)].flatMap(({ index }) => (index > top ? place.slice(0, index) : []));
  const storage = await storageFor(place);
  await mapSideBySide(folders, async (folder) => {
    const found = await storage.stat(markPathOf(folder)).catch(() => undefined);
    if (found?.isFolder === false) throw markedError(folder);
  });
}
