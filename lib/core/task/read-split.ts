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

/** Feeds the rows of one input's splits to a stage's first step. */
export class SplitReader {
  private readonly table: TableSchema;
  private readonly context: TaskContext;
  private cache = new ReaderCache();
  private readonly tally = { rows: 0, dropped: 0, filtered: 0 };
  private readonly row: (row: Row) => void;
  private mostRows = Infinity;
  private readonly rowUntilLimit = (row: Row): void => {
    this.row(row);
    if (this.context.rowsPlaced >= this.mostRows) throw ENOUGH_ROWS;
  };

  constructor({ head }: Work, push: Push, context: TaskContext) {
    const table = context.graph.tables.get(context.graph.vertex(head)) as TableSchema;
    this.table = table;
    this.context = context;
    // Generated, because looking up names from a list costs more than parsing the row did.
    const isComplete = [...new Set(table.required)].map((name) => `row[${JSON.stringify(name)}] !== null`).join(' && ');
    const { tally } = this;
    this.row = compile(
      `return (row) => { tally.rows++; if (${isComplete || true}) push(row); else tally.dropped++; };`,
      { tally, push },
    );
  }

  async read(task: TaskSplit, io: Io): Promise<void> {
    const { result, settings } = this.context;
    let rejects: RunWriter | undefined;
    let bytesOfEarlierFiles = 0;
    const reject = (bad: BadRecord) => {
      if (settings.badRecords === 'fail') throw badRecordError(bad);
      result.rejects ??= { path: this.context.outputPath('rejects'), count: 0 };
      result.rejects.count++;
      rejects ??= new RunWriter(result.rejects.path);
      rejects.add({ ...bad });
    };
    const sink: ReadSink = {
      row: task.mostRows === undefined ? this.row : this.rowUntilLimit,
      cache: this.cache,
      reject,
      filtered: (rows) => {
        this.tally.filtered += rows;
      },
      warn: (message) => this.context.warn(message),
      began: (position) => {
        this.context.began = position;
      },
      progress: (bytes) => this.context.advance(bytesOfEarlierFiles + bytes - result.stats.read.bytes),
    };
    this.tally.rows = this.tally.dropped = this.tally.filtered = 0;
    this.mostRows = task.mostRows ?? Infinity;
    try {
      for (const split of task.smallFiles ?? [task]) {
        this.context.inputFile = split.file.path;
        result.ended = await (await io.inputFormat(split.format)).read(split, this.table, sink);
        sink.progress(split.bytes);
        bytesOfEarlierFiles += split.bytes;
      }
      result.stats.read.bytes = task.bytes;
    } catch (error) {
      if (error !== ENOUGH_ROWS) throw error;
      // A reader that was stopped may have left its kernel in the middle of a batch.
      this.cache = new ReaderCache();
    }
    rejects?.finish();
    result.stats.read.rows = this.tally.rows + this.tally.filtered;
    if (this.tally.dropped > 0) result.stats.droppedRows = this.tally.dropped;
    if (this.tally.filtered > 0) result.stats.filteredRows = this.tally.filtered;
  }
}
