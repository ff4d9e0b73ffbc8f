// Delta, Iceberg and Hudi keep the files of deleted and replaced rows beside the live ones, and a log of which is which.

import type { FileInfo } from '../../../../core/plan/input-format.ts';
import { mapSideBySide } from '../../../../core/support/side-by-side.ts';
import { isRemote } from '../../../storage/storage.ts';
import { readBytes, storageFor } from '../../../storage/stores.ts';
import { nameOf, placeOf } from './names.ts';
import { type Search, statOf } from './search.ts';

export interface LakeTable {
  kind: string;
  folder: string;
}

/** The folder that marks each kind of table, and a name in it that confirms it. */
const MARKS = [
  { kind: 'a Delta Lake', mark: '_delta_log', holds: /^\d{20}\./ },
  { kind: 'an Iceberg', mark: 'metadata', holds: /\.metadata\.json(\.gz)?$|^snap-.*\.avro$/ },
  { kind: 'a Hudi', mark: '.hoodie', holds: /^hoodie\.properties$/ },
];

/** Features that leave a file's rows and names meaning what they seem to. */
const HARMLESS_FEATURES = ['timestampNtz', 'deletionVectors', 'vacuumProtocolCheck', 'v2Checkpoint', 'columnMapping'];

interface DeltaAction {
  add?: { path: string; deletionVector?: unknown };
  remove?: unknown;
  metaData?: { configuration?: Record<string, string> };
  protocol?: { readerFeatures?: string[] };
}

async function actionsIn(commit: FileInfo): Promise<DeltaAction[]> {
  const lines = String(await readBytes(commit)).split('\n');
  return lines.filter((line) => line.trim()).map((line) => JSON.parse(line));
}

function onlyAdds({ add, remove, metaData, protocol }: DeltaAction): boolean {
  const hasOtherNames = (metaData?.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none';
  const isKnown = (protocol?.readerFeatures ?? []).every((feature) => HARMLESS_FEATURES.includes(feature));
  return !remove && !add?.deletionVector && !/^\/|:\//.test(add?.path ?? '') && !hasOtherNames && isKnown;
}

/** Whether a Delta log is whole, has only ever added rows, and names each of these files. */
async function areAllLive(folder: string, log: FileInfo[], places: string[]): Promise<boolean> {
  const commits = log.filter(({ path }) => /^\d{20}\.json$/.test(nameOf(path)));
  const latest = log.reduce((most, { path }) => Math.max(most, Number.parseInt(nameOf(path), 10) || 0), 0);
  if (commits.length !== latest + 1) return false;
  try {
    const actions = (await mapSideBySide(commits, actionsIn)).flat();
    const added = new Set(actions.flatMap(({ add }) => (add ? `${folder}/${decodeURIComponent(add.path)}` : [])));
    return actions.every(onlyAdds) && places.every((place) => !place.startsWith(`${folder}/`) || added.has(place));
  } catch {
    return false;
  }
}

/** What a table's marking folder holds. Above the given path, the user may lack permission, so errors there are ignored. */
async function entriesOfMark(folder: string, mark: string, search: Search): Promise<FileInfo[]> {
  const where = `${folder}/${mark}`;
  const listing = search.listings.get(folder);
  const found = listing?.find(({ path }) => nameOf(path) === mark);
  const entry = listing ? found : await statOf(isRemote(where) ? `${where}/` : where).catch(() => undefined);
  if (!entry?.isFolder) return [];
  const entries = (await storageFor(where)).list(where);
  return listing ? entries : entries.catch(() => []);
}

function foldersAbove(places: string[]): string[] {
  const folders = new Set<string>();
  for (const place of places) {
    const top = place.includes('://') ? place.indexOf('://') + 3 : 0;
    for (let end = place.lastIndexOf('/'); end > top; end = place.lastIndexOf('/', end - 1))
      folders.add(place.slice(0, end));
  }
  return [...folders];
}

/** A table that some of these files belong to, unless its log shows that none of their rows was deleted or replaced. */
export async function doubtfulTableOf(files: FileInfo[], search: Search): Promise<LakeTable | undefined> {
  const places = files.filter(({ path }) => /\.(parquet|orc|avro)$/.test(path)).map(({ path }) => placeOf(path));
  const tables = await mapSideBySide(foldersAbove(places), async (folder) => {
    for (const { kind, mark, holds } of MARKS) {
      const entries = await entriesOfMark(folder, mark, search);
      if (!entries.some(({ path }) => holds.test(nameOf(path)))) continue;
      if (mark !== '_delta_log' || !(await areAllLive(folder, entries, places))) return { kind, folder };
    }
    return undefined;
  });
  return tables.find(Boolean);
}
