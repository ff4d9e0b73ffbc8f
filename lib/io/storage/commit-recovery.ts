// Ends a commit that is made in place: a run's own, or that of a run that was killed. A dead run's commit is undone,
// so that repeating the run cannot double its rows. Only one that may have begun to remove old files is finished instead.
import fs from 'node:fs';
import { posix } from 'node:path';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import {
  type CommitMark,
  emptyIntent,
  isAbandoned,
  isInPlace,
  markPathOf,
  placeMark,
  readMark,
} from './commit-mark.ts';
import { INCOMPLETE_MARK, SUCCESS_MARK, unescaped } from './storage.ts';
import { folderWriterFor, storageFor } from './stores.ts';

/** What became of a killed run's commit. */
export type Recovery = 'undone' | 'finished';

export const isClaim = (name: string): boolean => name.startsWith(`${INCOMPLETE_MARK}-`);
export const isMark = (name: string): boolean => name === SUCCESS_MARK || name === INCOMPLETE_MARK || isClaim(name);
export const hasStem = (name: string, stem: string): boolean => posix.basename(name).startsWith(`${stem}-`);

/** `a/b/c.csv` lies in `a/` and `a/b/`. */
export const foldersOf = (name: string): string[] =>
  [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index + 1));

/** Writers differ in which characters they escape. Hive's name for null is not the text that unescapes to it. */
const partitionKey = (folder: string): string =>
  JSON.stringify(folder.split('/').map((part) => [unescaped(part), part.endsWith('=__HIVE_DEFAULT_PARTITION__')]));

export function replacedAmong(names: string[], { stem, replaces }: CommitMark): string[] {
  const keys = new Set(replaces.map(partitionKey));
  const isReplaced = (name: string) => ['', ...foldersOf(name)].some((folder) => keys.has(partitionKey(folder)));
  return names.filter((name) => !isMark(name) && !hasStem(name, stem) && isReplaced(name));
}

export const markSuccess = async (folder: string): Promise<void> =>
  (await storageFor(folder)).commit(`${folder}/${SUCCESS_MARK}`, true, async (draft) => fs.writeFileSync(draft, ''));

/** Removes files and the subfolders that this leaves empty, and then opens the folder to readers. */
export async function finish(folder: string, unwanted: string[], isComplete: boolean): Promise<void> {
  const writer = await folderWriterFor(folder);
  const removeAll = (names: string[]) => mapSideBySide(names, (name) => writer.remove(`${folder}/${name}`));
  await removeAll(unwanted);
  const folders = writer.renameFolder ? unwanted.map(foldersOf) : [];
  for (let depth = folders.reduce((most, { length }) => Math.max(most, length), 0); depth-- > 0; )
    await removeAll([...new Set(folders.flatMap((each) => each[depth] ?? []))]);
  if (isComplete) await markSuccess(folder);
  await writer.remove(markPathOf(folder));
}

/**
 * Only one run may clear up after a dead one, or the slower could remove the mark that the quicker has placed since.
 * So it first places a claim: a mark named after the dead run. If the claim's owner dies too, the next claim is named
 * after that one. Claims are removed by the next commit, when the dead run's mark is gone.
 */
async function claim(folder: string, owner: CommitMark | 'unknown' | undefined): Promise<boolean> {
  if (typeof owner !== 'object' || !isAbandoned(owner)) return false;
  const path = `${markPathOf(folder)}-${owner.id}`;
  const placed = await placeMark(path, emptyIntent());
  return placed !== undefined || claim(folder, await readMark(path));
}

/** Clears up after the owner of this mark, unless it is alive or another run does that. */
export async function recover(folder: string, dead: CommitMark): Promise<Recovery | undefined> {
  if (!(await claim(folder, dead)) || !(await isInPlace(folder, dead))) return undefined;
  const writer = await folderWriterFor(folder);
  const { id, stem, replaces } = dead;
  const mode = replaces.includes('') ? 'overwrite' : 'append';
  for (const beside of [undefined, folder]) await writer.discard({ folder, mode, id, stem, beside }).catch(() => {});
  const names = (await writer.namesIn(folder, mode)).filter((name) => !isMark(name));
  const isFinished = replaces.length > 0 && names.filter((name) => hasStem(name, stem)).length === dead.files;
  // A file that was being copied into place has a hidden name with the stem in it.
  const unwanted = isFinished ? replacedAmong(names, dead) : names.filter((name) => name.includes(`${stem}-`));
  await finish(folder, unwanted, names.length > unwanted.length);
  return isFinished ? 'finished' : 'undone';
}
