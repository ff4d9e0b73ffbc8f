// Commits a folder's draft. A whole folder is renamed into place where the store can do that. Otherwise, and always
// when adding to a folder, the commit is made in place:
//
//   1. Place the mark (commit-mark.ts), which only one run can hold.
//   2. Publish the new files. Their names are the run's own, so no old file is touched and a failure can be undone.
//   3. Remove the old files that they replace.
//   4. Write _SUCCESS and remove the mark.
//
// A run that finds a dead run's mark undoes that commit, so that repeating the dead run cannot double its rows.
// Only a commit that may have begun to remove old files is finished instead.
import fs from 'node:fs';
import { posix } from 'node:path';
import { unescape as unescaped } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { assert } from '../../core/support/assert.ts';
import { MillraceError } from '../../core/support/errors.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import {
  ABANDONED_AFTER_MINUTES,
  type CommitMark,
  isAbandoned,
  markPathOf,
  placeMark,
  readMark,
} from './commit-mark.ts';
import { type FolderWriter, isAdding, notAFolder } from './folder-writer.ts';
import { existsError, type FolderDraft, INCOMPLETE_MARK, type PendingFile, SUCCESS_MARK } from './storage.ts';
import { folderWriterFor, storageFor } from './stores.ts';

const POLL_MS = 250;
const MOST_POLLS = 240;

export interface CommitOptions {
  /** Gets the names of the old files that would stay, while no other run can change them, and of the new. It may throw. */
  checkKept?(kept: string[], added: string[]): Promise<void>;
  /** Undoes the commit, unless it has begun to remove old files. */
  signal?: AbortSignal;
}

const isMark = (name: string): boolean => name === SUCCESS_MARK || name === INCOMPLETE_MARK;
const isReplacing = ({ replaces }: CommitMark): boolean => replaces.length > 0;
const hasStem = (name: string, stem: string): boolean => posix.basename(name).startsWith(`${stem}-`);

/** `a/b/c.csv` lies in `a/` and `a/b/`. */
const foldersOf = (name: string): string[] => [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index + 1));

/** Writers differ in which characters they escape. Hive's name for null is not the text that unescapes to it. */
const partitionKey = (folder: string): string =>
  JSON.stringify(folder.split('/').map((part) => [unescaped(part), part.endsWith('=__HIVE_DEFAULT_PARTITION__')]));

function replacedAmong(names: string[], { stem, replaces }: CommitMark): string[] {
  const keys = new Set(replaces.map(partitionKey));
  const isReplaced = (name: string) => ['', ...foldersOf(name)].some((folder) => keys.has(partitionKey(folder)));
  return names.filter((name) => !isMark(name) && !hasStem(name, stem) && isReplaced(name));
}

/** One commit by the four steps above. Only the holder of the folder's mark changes the folder. */
class InPlaceCommit {
  private readonly writer: FolderWriter;
  private readonly draft: FolderDraft;
  private readonly folder: string;

  constructor(writer: FolderWriter, draft: FolderDraft) {
    this.writer = writer;
    this.draft = draft;
    this.folder = draft.folder;
  }

  async run(files: PendingFile[], { checkKept, signal }: CommitOptions): Promise<void> {
    const { writer, draft, folder } = this;
    assert(
      files.every(({ name }) => hasStem(name, draft.stem)),
      "a file that is committed in place has its run's stem",
    );
    const existing = await (await storageFor(folder)).stat(folder);
    if (existing && draft.mode === 'create') throw existsError(folder);
    if (existing?.isFolder === false) throw notAFolder(folder);

    const mark = await this.takeMark(files, signal);
    const added = files.map(({ name }) => name);
    let replaced: string[];
    let hadSuccess = false;
    let attempted: string[] = [];
    try {
      const names = await writer.namesIn(folder);
      replaced = replacedAmong(names, mark);
      const gone = new Set(replaced);
      const kept = names.filter((name) => !isMark(name) && !gone.has(name));
      if (draft.mode === 'create' && kept.length > 0) throw existsError(folder);
      await checkKept?.(kept, added);
      signal?.throwIfAborted();
      hadSuccess = names.includes(SUCCESS_MARK);
      if (hadSuccess) await writer.remove(`${folder}/${SUCCESS_MARK}`);
      attempted = added;
      await mapSideBySide(files, (file) => writer.publish(draft, file));
      signal?.throwIfAborted();
    } catch (error) {
      await this.checkStillHeld(mark);
      // Discarding comes first, so that no file can appear after it was removed.
      await writer.discard(draft).catch(() => {});
      await this.finish(attempted, hadSuccess).catch(() => this.throwLeftMarked(error, 'undo'));
      if (!existing && writer.renameIntoPlace) await writer.remove(folder).catch(() => {});
      throw error;
    }
    await this.checkStillHeld(mark);
    await this.finish(replaced, true).catch((error) =>
      this.throwLeftMarked(error, isReplacing(mark) ? 'finish' : 'undo'),
    );
  }

  /** Waits for a living run's commit, and clears up after a dead one's. */
  private async takeMark(files: PendingFile[], signal?: AbortSignal): Promise<CommitMark> {
    const { folder, mode, id, stem } = this.draft;
    const partitions = new Set(files.flatMap(({ name }) => foldersOf(name).at(-1) ?? []));
    const replaces = mode === 'overwrite' ? [''] : mode === 'replace-partitions' ? [...partitions] : [];
    let holder = 'another run';
    for (let polls = 0; polls < MOST_POLLS; polls++) {
      const mark = await placeMark(folder, { id, stem, files: files.length, replaces });
      if (mark) return mark;
      if (mode === 'create') throw existsError(folder);
      const other = await readMark(folder);
      if (other === 'unknown' && mode === 'overwrite') await this.writer.remove(markPathOf(folder));
      else if (other === 'unknown')
        throw new MillraceError(
          `${folder} is marked ${INCOMPLETE_MARK} by another release of Millrace. Write it again with --overwrite.`,
        );
      else if (other && isAbandoned(other)) await this.recover(other);
      else if (other) {
        holder = `process ${other.pid} on ${other.host}`;
        await sleep(POLL_MS, undefined, { signal });
      }
    }
    throw new MillraceError(
      `${folder} is marked ${INCOMPLETE_MARK} by ${holder}, so nothing was written. If that run has died, ` +
        `try again when the mark is ${ABANDONED_AFTER_MINUTES} minutes old.`,
    );
  }

  private async isInPlace(mark: CommitMark): Promise<boolean> {
    const current = await readMark(this.folder);
    return typeof current === 'object' && current.id === mark.id;
  }

  /** A run that was suspended may have been taken for dead. It must then remove nothing. */
  private async checkStillHeld(mark: CommitMark): Promise<void> {
    if (!isAbandoned(mark) || (await this.isInPlace(mark))) return;
    throw new MillraceError(
      `The commit to ${this.folder} took over ${ABANDONED_AFTER_MINUTES} minutes, and another run has taken it over. ` +
        `Check whether the files named ${mark.stem}-… are there and complete.`,
    );
  }

  private async recover(dead: CommitMark): Promise<void> {
    await this.writer.discard({ ...this.draft, id: dead.id, stem: dead.stem }).catch(() => {});
    const names = await this.writer.namesIn(this.folder);
    // If another run has cleared up first, the listing may hold that run's files.
    if (!(await this.isInPlace(dead))) return;
    const added = names.filter((name) => hasStem(name, dead.stem));
    const unwanted = isReplacing(dead) && added.length === dead.files ? replacedAmong(names, dead) : added;
    await this.finish(unwanted, names.filter((name) => !isMark(name)).length > unwanted.length);
  }

  /** Removes files and the subfolders that this leaves empty, and then opens the folder to readers. */
  private async finish(unwanted: string[], isComplete: boolean): Promise<void> {
    const { writer, folder } = this;
    const removeAll = (names: string[]) => mapSideBySide(names, (name) => writer.remove(`${folder}/${name}`));
    await removeAll(unwanted);
    // A store that cannot rename has no real folders.
    const folders = writer.renameIntoPlace ? unwanted.map(foldersOf) : [];
    for (let depth = folders.reduce((most, { length }) => Math.max(most, length), 0); depth-- > 0; )
      await removeAll([...new Set(folders.flatMap((each) => each[depth] ?? []))]);
    const writeEmpty = async (draft: string) => fs.writeFileSync(draft, '');
    if (isComplete) await (await storageFor(folder)).commit(`${folder}/${SUCCESS_MARK}`, true, writeEmpty);
    await writer.remove(markPathOf(folder));
  }

  private throwLeftMarked(cause: unknown, remedy: 'undo' | 'finish'): never {
    throw new MillraceError(
      `${(cause as Error).message.replace(/\.$/, '')}. ${this.folder} is left marked ${INCOMPLETE_MARK}, ` +
        `and the next run that writes it will ${remedy} this commit.`,
    );
  }
}

/** Makes these files appear with the success mark, and discards the rest of the draft. */
export async function commitFolder(draft: FolderDraft, files: PendingFile[], options: CommitOptions = {}) {
  const writer = await folderWriterFor(draft.folder);
  try {
    if (writer.renameIntoPlace && !isAdding(draft.mode)) await writer.renameIntoPlace(draft, files);
    else await new InPlaceCommit(writer, draft).run(files, options);
  } finally {
    // No reader sees what is left of a draft, so failing to remove it must not change the commit's outcome.
    await writer.discard(draft).catch(() => {});
  }
}
