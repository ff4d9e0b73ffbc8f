// A run's folder of parts, from its draft to its commit.
import { resolve, sep } from 'node:path';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { MillraceError } from '../../core/support/errors.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import { plural } from '../../core/support/sizes.ts';
import type { PartedFormat } from '../../io/formats/output/output-format.ts';
import { sendParts } from '../../io/formats/output/part-sink.ts';
import { type Change, commitFolder, newFolderDraft } from '../../io/storage/commit-folder.ts';
import type { FolderDraft } from '../../io/storage/storage.ts';
import { checkUnchanged } from '../../io/storage/unchanged.ts';
import { commitError } from './commit.ts';
import { type Destination, isInside } from './destination.ts';
import { checkAddition, isDataFile, partitionsOf } from './existing-files.ts';
import type { FinishedOutput } from './results.ts';
import type { OutputFile } from './settle.ts';
import { checkSpellings } from './spellings.ts';

export interface FolderSetup {
  to: Destination;
  /** The files that the run reads. */
  inputs: readonly FileInfo[];
  /** The run's temporary folder. */
  folder: string;
  signal: AbortSignal;
}

/** A partition may be a link, whose files lie elsewhere. */
const readsOutput = ({ to, inputs }: FolderSetup): boolean =>
  inputs.some(({ path }) => resolve(path).startsWith(resolve(`${to.path}`) + sep) || isInside(path, `${to.path}`));

/** Undefined if the result does not go into a folder. */
export async function draftFor(setup: FolderSetup): Promise<FolderDraft | undefined> {
  const { path, isFolder, adding, overwrite, recovery } = setup.to;
  if (recovery === 'finished' && readsOutput(setup)) {
    throw new MillraceError(
      `A run was killed as it wrote ${path}, and its commit has now been finished. This run reads that folder, ` +
        'so it could make the same change twice. If it is another change, run it again.',
    );
  }
  return isFolder ? newFolderDraft(path as string, adding ?? (overwrite ? 'overwrite' : 'create')) : undefined;
}

/** A run that reads its own folder would lose the rows that another run has added to its partitions since. */
function checkNoneUnread(setup: FolderSetup, replaced: string[]): void {
  const found = new Set(setup.to.found);
  const unread = replaced.find((name) => isDataFile(name) && !found.has(name));
  if (unread === undefined || !readsOutput(setup)) return;
  throw new MillraceError(
    `${setup.to.path}/${unread} appeared after this run began to read the folder, and would be lost. Nothing was changed. Run the job again.`,
  );
}

/** Throws if the change would spoil the folder. Otherwise gives what the user must be told of it. */
async function review(change: Change, outputs: FinishedOutput[], setup: FolderSetup): Promise<string[]> {
  const { to } = setup;
  const { format, formulaGuard, partitionBy = [] } = to;
  checkNoneUnread(setup, change.replaced);
  // An overwrite gives its files the names that the old ones had.
  if (change.replaced.length > 0 && readsOutput(setup)) await checkUnchanged(setup.inputs);
  const notes: string[] = [];
  for (const { name, columns } of outputs) {
    const below = name === undefined ? '' : `${name}/`;
    const [kept, added, replaced] = [change.kept, change.added, change.replaced].map((names) =>
      names.flatMap((each) => (each.startsWith(below) ? each.slice(below.length) : [])),
    );
    const folder = name === undefined ? `${to.path}` : `${to.path}/${name}`;
    const addition = { folder, format, formulaGuard, partitionBy };
    notes.push(...(await checkAddition(addition, kept, columns, setup.folder)));
    const [old, own, gone] = [kept, added, replaced].map((names) => partitionsOf(addition, names));
    checkSpellings(folder, old, own, columns, to);
    if (gone.length > 0)
      notes.push(`Replaced the earlier rows of ${plural(gone.length, 'partition')} in ${folder}: ${gone.join(', ')}.`);
  }
  return notes;
}

/** Sends the files that no task has sent, and commits them all. `files` are those of each output. Gives notes for the user. */
export async function commitOutputs(
  draft: FolderDraft,
  format: PartedFormat,
  outputs: FinishedOutput[],
  files: OutputFile[][],
  setup: FolderSetup,
): Promise<string[]> {
  const { to, signal } = setup;
  const { partitionBy = [] } = to;
  // The part of an empty result lies outside any partition, and without declared types it could clash with later runs.
  const isAdded = ({ rows, columns }: FinishedOutput) =>
    rows > 0 || (partitionBy.length === 0 && columns.length > 0 && columns.every(({ isDeclared }) => isDeclared));
  const written = outputs.flatMap((output, i) => (!to.adding || isAdded(output) ? { ...output, files: files[i] } : []));
  const notes = to.recovery ? [`A run was killed as it wrote ${to.path}. Its commit was ${to.recovery}.`] : [];
  const check = async (change: Change) => {
    if (to.adding) notes.push(...(await review(change, written, setup)));
  };
  try {
    const pending = await mapSideBySide(
      written.flatMap((output) => output.files),
      async ({ sent, parts, options, name }) => sent ?? sendParts(format, parts, options, name, draft),
    );
    signal.throwIfAborted();
    await commitFolder(draft, pending, { check, signal });
    return notes;
  } catch (error) {
    throw commitError(draft.folder, error, signal);
  }
}
