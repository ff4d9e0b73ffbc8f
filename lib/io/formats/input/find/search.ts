import type { FileInfo } from '../../../../core/plan/input-format.ts';
import { mapSideBySide } from '../../../../core/support/side-by-side.ts';
import { markedError } from '../../../storage/commit-mark.ts';
import { type Entry, INCOMPLETE_MARK } from '../../../storage/storage.ts';
import { storageFor } from '../../../storage/stores.ts';
import { ENDING, isData, isPartition, nameOf, placeOf, variantRank, whyNotData } from './names.ts';

const byPath = (a: FileInfo, b: FileInfo): number => (a.path < b.path ? -1 : 1);

const stemOf = (entry: FileInfo): string => (isPartition(entry) ? `${entry.path}/` : entry.path.replace(ENDING, ''));

export const statOf = async (where: string): Promise<FileInfo | undefined> => (await storageFor(where)).stat(where);

/** One walk through folders in search of a table's files. It notes what it passes over. */
export class Search {
  /** The reason for each path. */
  readonly passedOver = new Map<string, string>();
  /** What each folder held, by its place. */
  readonly listings = new Map<string, Entry[]>();
  private readonly outputs: Set<string>;

  constructor(outputs: readonly string[]) {
    this.outputs = new Set(outputs.map(placeOf));
  }

  /** Empty if there is no such folder. */
  async entriesAt(where: string): Promise<Entry[]> {
    return (await statOf(where))?.isFolder ? this.entriesIn(where) : [];
  }

  isOutput(entry: FileInfo): boolean {
    return this.outputs.size > 0 && this.outputs.has(placeOf(entry.path));
  }

  /** Those of a folder's entries that may be read. */
  usable(entries: Entry[]): FileInfo[] {
    const objectionTo = (entry: Entry) =>
      this.isOutput(entry) ? 'it is an output of this run, and so no input' : entry.fault;
    return entries.filter((entry) => {
      const reason = isData(entry) ? objectionTo(entry) : whyNotData(entry);
      if (reason) this.passedOver.set(entry.path, reason);
      return isData(entry) && !reason;
    });
  }

  /**
   * Keeps one of each file's variants, such as trips.csv and trips.parquet. One that `isExact` comes first. If all go by
   * one `name`, their case only settles a tie.
   */
  oneVariantEach(entries: FileInfo[], isExact = (_: FileInfo) => false, name?: string): FileInfo[] {
    const keyOf = (entry: FileInfo) => (name ? stemOf(entry).toLowerCase() : stemOf(entry));
    const rankOf = (entry: FileInfo) =>
      (isExact(entry) ? -1 : variantRank(entry)) + (nameOf(stemOf(entry)) === name ? 0 : 0.01);
    const best = new Map<string, FileInfo>();
    for (const entry of entries) {
      const rival = best.get(keyOf(entry));
      if (!rival || rankOf(entry) < rankOf(rival)) best.set(keyOf(entry), entry);
    }
    return entries.filter((entry) => {
      const taken = best.get(keyOf(entry)) as FileInfo;
      const reason = `it is taken for another form of ${nameOf(taken.path)}. To read it, give its name or a glob, in a job with --input`;
      if (taken !== entry) this.passedOver.set(entry.path, reason);
      return taken === entry;
    });
  }

  /** Each file itself, and all the data files under each folder, once each. */
  async filesIn(found: FileInfo[]): Promise<FileInfo[]> {
    let entries = found;
    while (entries.some(({ isFolder }) => isFolder)) {
      const opened = await mapSideBySide(entries, async (entry) =>
        entry.isFolder ? this.oneVariantEach(this.usable(await this.entriesIn(entry.path))) : [entry],
      );
      entries = [...new Map(opened.flat().map((entry) => [entry.path, entry])).values()];
    }
    return entries;
  }

  /** The folders that a glob's parts lead to from `root`, which is among them if the parts are all `**`. */
  async foldersMatching(root: string, parts: string[]): Promise<string[]> {
    let folders = (await statOf(root))?.isFolder ? [root] : [];
    for (const part of parts) {
      const below = async (from: string[], pattern: string) =>
        (await this.matchesIn(from, pattern, true)).map(({ path }) => path);
      if (part !== '**') folders = await below(folders, part);
      else for (let level = folders; level.length > 0; folders = folders.concat(level)) level = await below(level, '*');
    }
    return [...new Set(folders)];
  }

  async matchesIn(folders: string[], pattern: string, isForFolders = false): Promise<FileInfo[]> {
    const matches = (await import('picomatch')).default(pattern === '**' ? '*' : pattern);
    const entries = (await this.entriesInAll(folders)).filter(
      ({ isFolder, fault }) => isFolder || fault || !isForFolders,
    );
    return this.usable(entries.filter(({ path }) => matches(nameOf(path))));
  }

  async entriesInAll(folders: string[]): Promise<Entry[]> {
    return (await mapSideBySide(folders, (folder) => this.entriesIn(folder))).flat();
  }

  private async entriesIn(folder: string): Promise<Entry[]> {
    const place = placeOf(folder);
    const known = this.listings.get(place);
    // A folder that is reached through a link has entries of other paths.
    const entries = known?.[0]?.path.startsWith(folder) ? known : await (await storageFor(folder)).list(folder);
    this.listings.set(place, entries.sort(byPath));
    if (entries.some(({ path }) => nameOf(path) === INCOMPLETE_MARK)) throw markedError(folder);
    return entries;
  }
}
