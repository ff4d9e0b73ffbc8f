import type { BadRecord, InputFormat, ReadSink, Split } from '../formats/input/input-format.ts';
import { ReaderCache } from '../formats/input/reader-cache.ts';
import type { Row } from '../formats/row.ts';
import type { Push } from '../job/nodes.ts';
import type { TableSchema } from '../job/table.ts';
import { RunWriter } from '../shuffle/runs/run-file.ts';
import { compile } from '../support/compile.ts';
import { InputError } from '../support/errors.ts';
import type { TaskContext } from './context.ts';
import type { TaskSettings } from './spec.ts';

export const badRecordError = ({ file, place, reason }: BadRecord): InputError =>
  new InputError(`${file}, ${place}: ${reason.replace(/\.$/, '')}.\nTo go on past bad rows, use --bad-records skip.`);

/** Feeds the rows of one input's splits to a stage's first step. */
export class SplitReader {
  /** Where the first record of the latest split starts. */
  began?: number;
  private readonly table: TableSchema;
  private readonly context: TaskContext;
  private readonly badRecords: TaskSettings['badRecords'];
  private readonly cache = new ReaderCache();
  private readonly tally = { rows: 0 };
  private readonly row: (row: Row) => void;

  constructor(table: TableSchema, push: Push, context: TaskContext, badRecords: TaskSettings['badRecords']) {
    this.table = table;
    this.context = context;
    this.badRecords = badRecords;
    // Generated, because looking up names from a list costs more than parsing the row did.
    const isComplete = [...new Set(table.required)].map((name) => `row[${JSON.stringify(name)}] !== null`).join(' && ');
    const { tally } = this;
    this.row = compile(`return (row) => { tally.rows++; if (${isComplete || true}) push(row); };`, { tally, push });
  }

  async read(split: Split, format: Pick<InputFormat, 'read'>): Promise<void> {
    const { result } = this.context;
    let rejects: RunWriter | undefined;
    const reject = (bad: BadRecord) => {
      if (this.badRecords === 'fail') throw badRecordError(bad);
      result.rejects ??= { path: this.context.outputPath('rejects'), count: 0 };
      result.rejects.count++;
      rejects ??= new RunWriter(result.rejects.path);
      rejects.add({ ...bad });
    };
    const sink: ReadSink = {
      row: this.row,
      cache: this.cache,
      reject,
      warn: (message) => this.context.warn(message),
      began: (position) => {
        this.began = position;
      },
      progress: (bytes) => this.context.advance(bytes - result.stats.read.bytes),
    };
    this.began = undefined;
    this.tally.rows = 0;
    result.ended = await format.read(split, this.table, sink);
    rejects?.finish();
    result.stats.read = { rows: this.tally.rows, bytes: split.bytes };
  }
}
