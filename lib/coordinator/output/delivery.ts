import fs from 'node:fs';
import path from 'node:path';
import type { Output } from '../../core/plan/outputs.ts';
import type { InputSource, Stage } from '../../core/plan/stage.ts';
import { MillraceError } from '../../core/support/errors.ts';
import { MB, plural } from '../../core/support/sizes.ts';
import { suggestion } from '../../core/support/suggest.ts';
import { total } from '../../core/support/total.ts';
import { declaredColumns, typeWarnings } from '../../io/formats/output/declared-types.ts';
import type { Encoding, OutputColumn, OutputFormat, PartedFormat } from '../../io/formats/output/output-format.ts';
import { fileNameFor } from '../../io/formats/output/part-sink.ts';
import { writePart } from '../../io/formats/output/parts.ts';
import { outputFormat } from '../../io/formats/output/writers.ts';
import { type FolderDraft, isRemote } from '../../io/storage/storage.ts';
import { folderWriterFor } from '../../io/storage/stores.ts';
import type { Coordinator } from '../execute/coordinator.ts';
import { commitFile, commitParts, writeOptionsOf } from './commit.ts';
import { isGzip, ReaderGone } from './destination.ts';
import { commitOutputs, draftFor, type FolderSetup } from './folder-output.ts';
import { inOrderOfFiles } from './other-columns.ts';
import { type FinishedOutput, withRows } from './results.ts';
import { type OutputFile, settledFiles } from './settle.ts';

export interface DeliverySetup extends FolderSetup {
  /** The columns that the job declares. */
  names?: readonly string[];
  /** The tasks run on a cluster, so they cannot write to this machine's disk. */
  isOnCluster: boolean;
}

const partsIn = (files: OutputFile[]) => files.flatMap(({ parts }) => parts);

function checkPartitioning({ rows, columns }: FinishedOutput, partitionBy: readonly string[] = []): void {
  if (rows === 0 || partitionBy.length === 0) return;
  const names = columns.map(({ name }) => name);
  const missing = partitionBy.find((name) => !names.includes(name));
  if (missing !== undefined) {
    throw new MillraceError(
      `--partition-by: the result has no column "${missing}".${suggestion(missing, names)} It has ${names.join(', ')}.`,
    );
  }
  if (names.length === partitionBy.length)
    throw new MillraceError('--partition-by names every column, which leaves none for the files.');
}

/**
 * Gets a run's result to its destination. For a text format, the last stages write the parts themselves. Each task takes
 * its columns from its first row, and a part whose columns were not those of the whole result is rewritten.
 * A format that needs types cannot be written until every row has been seen, so its rows are stored first.
 */
export class Delivery {
  private readonly setup: DeliverySetup;
  private readonly format: OutputFormat;
  private readonly draft?: FolderDraft;

  private constructor(setup: DeliverySetup, format: OutputFormat, draft?: FolderDraft) {
    this.setup = setup;
    this.format = format;
    this.draft = draft;
  }

  static async open(setup: DeliverySetup): Promise<Delivery> {
    return new Delivery(setup, await outputFormat(setup.to.format), await draftFor(setup));
  }

  /** How the last stages write this output, unless they are to store its rows. */
  encodingOf(output: Output, sources: InputSource[]): Encoding | undefined {
    const { format, setup } = this;
    if ('writeFile' in format || (format.needsTypes && !setup.to.columns)) return undefined;
    const columns = declaredColumns(output.tableColumns);
    const declared = columns && inOrderOfFiles(columns, output, sources);
    return { ...this.encoding(output.name, setup.to.columns), declared };
  }

  /** Gives a note for the user, if there is anything to tell. */
  async commit(outputs: FinishedOutput[], coordinator: Coordinator): Promise<string | undefined> {
    const { format, partitionBy, adding } = this.setup.to;
    const notes = outputs.flatMap(({ name, columns, rows }) => {
      const output = name === undefined ? 'The result' : `The output "${name}"`;
      if (adding && rows === 0) return `${output} has no rows, so --${adding} left the folder's rows as they were.`;
      const stored = columns.filter((column) => !partitionBy?.includes(column.name));
      return typeWarnings(output, stored, format);
    });
    return [...(await this.write(outputs, coordinator)), ...notes].join('\n') || undefined;
  }

  private async write(outputs: FinishedOutput[], coordinator: Coordinator): Promise<string[]> {
    const { format, draft } = this;
    const { to, signal } = this.setup;
    if ('writeFile' in format) {
      const { blocks, columns } = await withRows(outputs[0], coordinator.runner);
      const write = (file: string) => format.writeFile(blocks, file, writeOptionsOf(to, columns));
      await commitFile(to.path as string, to.overwrite, write, signal);
      // SQLite would apply the logs of an earlier database of this name to the new one.
      if (!isRemote(to.path as string))
        for (const log of ['wal', 'shm', 'journal']) fs.rmSync(`${to.path}-${log}`, { force: true });
      return [];
    }
    for (const output of outputs) checkPartitioning(output, to.partitionBy);
    const files = await Promise.all(outputs.map((output) => this.filesOf(output, format, coordinator)));
    let notes: string[] = [];
    try {
      if (draft) notes = await commitOutputs(draft, format, outputs, files, this.setup);
      else await this.commitInTurn(outputs, files, format);
    } catch (error) {
      if (error instanceof ReaderGone) return [];
      throw error;
    }

    const headers = total(outputs, ({ columns }) => format.guardedHeaders?.(writeOptionsOf(to, columns)) ?? 0);
    const guarded = headers + total(partsIn(files.flat()), ({ guardedCells }) => guardedCells);
    if (guarded === 0) return notes;
    return [
      ...notes,
      `Guarded ${plural(guarded, 'cell')} that a spreadsheet would run as a formula, with a leading '. --no-formula-guard turns that off.`,
    ];
  }

  /** Removes what has been sent toward a folder. */
  async abandon(): Promise<void> {
    if (this.draft) await (await folderWriterFor(this.draft.folder)).discard(this.draft);
  }

  private encoding(name: string | undefined, columns?: OutputColumn[]): Encoding {
    const { to, names, isOnCluster } = this.setup;
    const { draft } = this;
    const within = name === undefined ? '' : `${name}/`;
    return {
      format: to.format,
      formulaGuard: to.formulaGuard,
      columns,
      names,
      folder: draft && { within, partitionBy: to.partitionBy ?? [], gzip: isGzip(draft.folder) },
      draft: draft && (!isOnCluster || isRemote(draft.folder)) ? draft : undefined,
    };
  }

  private async filesOf(output: FinishedOutput, format: PartedFormat, coordinator: Coordinator): Promise<OutputFile[]> {
    const { runner } = coordinator;
    const { to, folder, isOnCluster, signal } = this.setup;
    const encoding = this.encoding(output.name, output.columns);
    const planned = output.stages.map((id) => coordinator.stages.get(id) as Stage);
    const areStored = planned.some((stage) => stage.sink.kind === 'result' && !stage.sink.encoding);
    let { stages } = output;

    if (output.rows === 0 || (areStored && !to.isFolder && (isOnCluster || output.bytes <= MB))) {
      const blocks = areStored ? (await withRows(output, runner)).blocks : [];
      // `lines` takes one column, so it would refuse an empty result that still has its partition columns.
      const options = writeOptionsOf(to, to.format === 'lines' && to.partitionBy?.length ? [] : output.columns);
      const part = await writePart(format, blocks, path.join(folder, `stage${stages[0]}.part`), options, signal);
      return [{ name: fileNameFor(encoding, '', 0, 0), parts: [part], options }];
    }
    if (areStored) {
      const sink = { kind: 'result', encoding } as const;
      const work = { head: planned[0].steps.at(-1) ?? planned[0].head, steps: [], sides: [], branch: 0, sink };
      const about = { label: `write ${to.format}`, calls: [], joins: [], autoBroadcasts: [] };
      stages = [await coordinator.runAnother({ ...work, ...about, source: { kind: 'stored', stages } })];
    }
    return settledFiles(stages, runner, format, encoding, signal);
  }

  /** Several outputs are printed under their names: as the members of one JSON object, or as headings. */
  private async commitInTurn(outputs: FinishedOutput[], files: OutputFile[][], format: PartedFormat): Promise<void> {
    const { to, signal } = this.setup;
    const print = (text: string) => to.printer?.write(Buffer.from(text));
    for (const [i, { name, columns }] of outputs.entries()) {
      if (name !== undefined)
        await print(
          to.format === 'json' ? `${i > 0 ? ',' : '{'}${JSON.stringify(name)}:` : `${i > 0 ? '\n' : ''}${name}:\n`,
        );
      await commitParts(format, partsIn(files[i]), writeOptionsOf(to, columns), to, signal);
    }
    if (outputs[0].name !== undefined && to.format === 'json') await print('}\n');
  }
}
