// The functions that run a job. Every job file imports these, so the coordinator is loaded only when one is called.
import type { Job, Params, ParamValues, ResultRow, ResultRows, Tables } from '../job/job.ts';
import type { RowOf } from '../job/table.ts';
import { UsageError } from '../support/errors.ts';
import type { LiteralOptions, RunOptions, RunSummary } from './options/options.ts';

type AnyRow = Record<string, unknown>;
type Planned<J> = J extends { plan(...args: never[]): infer Result } ? Result : never;

/** The type of a job's rows, as in `ResultOf<typeof job>`; or of one of its named outputs' rows. */
export type ResultOf<J, Name extends keyof Planned<J> = never> = ResultRow<
  [Name] extends [never] ? Planned<J> : Planned<J>[Name]
>;

/** `Given` is a job's type, or that of its rows. */
type RowsFor<Given> = [Planned<Given>] extends [never] ? Given[] : ResultRows<Planned<Given>>;

type StreamedFor<Given, All = RowsFor<Given>> = All extends (infer Row)[]
  ? Row
  : { [Name in keyof All]: All[Name] extends (infer Row)[] ? { output: Name; row: Row } : never }[keyof All];

export interface RunResult<Given = AnyRow> extends RunSummary {
  /** For a job with named outputs, an array under each name. */
  rows: RowsFor<Given>;
}

/** Good for one pass. The summary is filled in once that has ended. */
export interface RowStream<Row> extends AsyncIterable<Row>, RunSummary {}

/** Runs a bundled job by its name, or a job file by its path or URL. With `output`, the rows are written there instead. */
export function run(job: string | URL, options: RunOptions & { output: string | URL }): Promise<RunSummary>;
export function run<Given = AnyRow>(job: string | URL, options?: RunOptions): Promise<RunResult<Given>>;
export async function run(job: string | URL, options: RunOptions = {}): Promise<RunSummary> {
  return (await import('./run.ts')).runToEnd(job, options);
}

/** Like `run`, for a result larger than memory. A job with named outputs gives `{ output, row }`. */
export function stream<Given = AnyRow>(job: string | URL, options: RunOptions = {}): RowStream<StreamedFor<Given>> {
  let hasBegun = false;
  const rows: RowStream<StreamedFor<Given>> = {
    rowCount: 0,
    counters: {},
    warnings: [],
    async *[Symbol.asyncIterator]() {
      if (hasBegun) throw new UsageError('A stream is good for one pass. Call stream again for another.');
      hasBegun = true;
      yield* (await import('./run.ts')).runToStream(job, options, rows) as AsyncGenerator<StreamedFor<Given>>;
    },
  };
  return rows;
}

/** Any value may be given as the text of a cell. */
type Literal<Values> = { [Name in keyof Values]?: Values[Name] | string | null };

/** Runs a job in this process on literal rows, through a real shuffle. It is meant for unit tests. */
export async function runOnRows<Inputs extends Tables, P extends Params, Result>(
  job: Job<Inputs, P, Result>,
  inputs: { [Name in keyof Inputs]: readonly Literal<RowOf<Inputs[Name]>>[] },
  options: Omit<LiteralOptions, 'params'> & { params?: Literal<ParamValues<P>> } = {},
): Promise<{ rows: ResultRows<Result>; counters: Record<string, number> }> {
  const { runOnLiteralRows } = await import('./run-on-rows.ts');
  const { rows, counters } = await runOnLiteralRows(job as Job, inputs, options);
  return { rows: rows as ResultRows<Result>, counters };
}
