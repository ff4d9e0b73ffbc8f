import type { Push } from '../job/nodes.ts';
import type { TableSchema } from '../job/table.ts';
import type { BadRecord, ReadSink } from '../plan/input-format.ts';
import { ReaderCache } from '../plan/reader-cache.ts';
import type { TaskSplit } from '../plan/splits.ts';
import type { Work } from '../plan/stage.ts';
import { RunWriter } from '../shuffle/runs/run-file.ts';
import { compile } from '../support/compile.ts';
import { InputError } from '../support/errors.ts';
import type { Row } from '../values/row.ts';
import type { TaskContext } from './context.ts';
import type { Io } from './io.ts';

export const badRecordError = ({ file, place, reason }: BadRecord): InputError =>
  new InputError(`${file}, ${place}: ${reason.replace(/\.$/, '')}.\nTo go on past bad rows, use --bad-records skip.`);

/** Thrown through a reader, to stop it. */
const ENOUGH_ROWS = Symbol();

/** Gives the function that feeds the rows of one input's splits to a stage's first step. */
export function splitReader({ head }: Work, push: Push, context: TaskContext, io: Io) {
  const table = context.graph.tables.get(context.graph.vertex(head)) as TableSchema;
  const tally = { rows: 0, dropped: 0, filtered: 0 };
  let cache = new ReaderCache();
  let mostRows = Infinity;
  // Generated, because looking up names from a list costs more than parsing the row did.
  const isComplete = [...new Set(table.required)].map((name) => `row[${JSON.stringify(name)}] !== null`).join(' && ');
  const code = `return (row) => { tally.rows++; if (${isComplete || true}) push(row); else tally.dropped++; };`;
  const takeRow = compile<ReadSink['row']>(code, { tally, push });
  const takeUntilLimit = (row: Row): void => {
    takeRow(row);
    if (context.rowsPlaced >= mostRows) throw ENOUGH_ROWS;
  };

  return async (task: TaskSplit): Promise<void> => {
    const { result, settings } = context;
    let rejects: RunWriter | undefined;
    let bytesOfEarlierFiles = 0;
    const reject = (bad: BadRecord) => {
      if (settings.badRecords === 'fail') throw badRecordError(bad);
      result.rejects ??= { path: context.outputPath('rejects'), count: 0 };
      result.rejects.count++;
      rejects ??= new RunWriter(result.rejects.path);
      rejects.add({ ...bad });
    };
    const sink: ReadSink = {
      row: task.mostRows === undefined ? takeRow : takeUntilLimit,
      cache,
      reject,
      filtered: (rows) => {
        tally.filtered += rows;
      },
      warn: (message) => context.warn(message),
      began: (position) => {
        context.began = position;
      },
      progress: (bytes) => context.advance(bytesOfEarlierFiles + bytes - result.stats.read.bytes),
    };
    tally.rows = tally.dropped = tally.filtered = 0;
    mostRows = task.mostRows ?? Infinity;
    try {
      for (const split of task.smallFiles ?? [task]) {
        context.inputFile = split.file.path;
        result.ended = await (await io.inputFormat(split.format)).read(split, table, sink);
        sink.progress(split.bytes);
        bytesOfEarlierFiles += split.bytes;
      }
      result.stats.read.bytes = task.bytes;
    } catch (error) {
      if (error !== ENOUGH_ROWS) throw error;
      // A reader that was stopped may have left its kernel in the middle of a batch.
      cache = new ReaderCache();
    }
    rejects?.finish();
    result.stats.read.rows = tally.rows + tally.filtered;
    if (tally.dropped > 0) result.stats.droppedRows = tally.dropped;
    if (tally.filtered > 0) result.stats.filteredRows = tally.filtered;
  };
}
