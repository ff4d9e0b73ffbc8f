// The functions that run a job. Every job file imports these, so the coordinator is loaded only when one is called.
import type { Job, Params, ParamValues, ResultRow, ResultRows, Tables } from '../core/job/job.ts';
import type { RowOf } from '../core/job/table.ts';
import { UsageError } from '../core/support/errors.ts';
import type { Decimal } from '../core/values/types/decimal.ts';
import type { DateTime, Instant } from '../core/values/types/time.ts';
import type { Input, LiteralOptions, RunOptions, RunSummary } from './options/options.ts';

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

/** What a cell may be given as. A type that JSON lacks may also be text. */
type Cell<Value> =
  Value | (Value extends Instant ? Date : never) | (Value extends DateTime | Decimal | bigint ? string : never);

type InputRow<Row> = { readonly [Name in keyof Row]?: Cell<Row[Name]> | null | undefined };

/** `RunOptions`, in which each input's rows have the types of its table, if `Given` is a job's type. */
type OptionsFor<Given> = Omit<RunOptions, 'inputs'> & {
  inputs?: Given extends { inputs: infer Inputs; plan(...args: never[]): unknown }
    ? { [Name in keyof Inputs]?: Input<InputRow<RowOf<Inputs[Name]>>> }
    : RunOptions['inputs'];
};

export interface RunResult<Given = AnyRow> extends RunSummary {
  /** For a job with named outputs, an array under each name. */
  rows: RowsFor<Given>;
}

/** Good for one pass. The summary is filled in once that has ended. */
export interface RowStream<Row> extends AsyncIterable<Row>, RunSummary {}

/**
 * A job's file is loaded to run it, so one that ran itself would never stop. The call may come through a package that
 * the job imports, so only the stack can tell. `loadJob` compiles every job file to a path of this form.
 */
function refuseFromJobFile(): void {
  if (/millrace-run-\w+[\\/]job\.mjs/.test(new Error().stack ?? ''))
    throw new UsageError('A job file cannot run a job, as every worker loads it. Call run from a file of its own.');
}

/**
 * Runs a job, and writes its rows to `output`.
 * @example
 * const { rowCount } = await run('./totals.ts', { data: 'data', output: 'totals.parquet' });
 */
export function run(job: string | URL, options: RunOptions & { output: string | URL }): Promise<RunSummary>;
/**
 * Runs a bundled job by its name, or a job file by its path or URL, and gives its rows. An input is files or rows.
 * @example
 * const { rows } = await run<typeof totals>('./totals.ts', { inputs: { sales: [{ city: 'Oslo', amount: 5 }] } });
 */
export function run<Given = AnyRow>(job: string | URL, options?: OptionsFor<Given>): Promise<RunResult<Given>>;
export async function run(job: string | URL, options: RunOptions = {}): Promise<RunSummary> {
  refuseFromJobFile();
  return (await import('./run.ts')).runToEnd(job, options);
}

/**
 * Like `run`, for a result larger than memory. A job with named outputs gives `{ output, row }`.
 * @example
 * for await (const row of stream<typeof totals>('./totals.ts', { data: 'data' })) console.log(row.total);
 */
export function stream<Given = AnyRow>(job: string | URL, options?: OptionsFor<Given>): RowStream<StreamedFor<Given>>;
export function stream(job: string | URL, options: RunOptions = {}): RowStream<unknown> {
  refuseFromJobFile();
  let hasBegun = false;
  const rows: RowStream<unknown> = {
    rowCount: 0,
    counters: {},
    warnings: [],
    async *[Symbol.asyncIterator]() {
      if (hasBegun) throw new UsageError('A stream is good for one pass. Call stream again for another.');
      hasBegun = true;
      yield* (await import('./run.ts')).runToStream(job, options, rows);
    },
  };
  return rows;
}

/** Any value may be given as the text of a cell. */
type Literal<Values> = { [Name in keyof Values]?: Values[Name] | string | null };

/**
 * Runs a job in this process on literal rows, through a real shuffle. It is meant for unit tests.
 * @example
 * const { rows } = await runOnRows(totals, { sales: [{ city: 'Oslo', amount: 5 }] });
 */
export async function runOnRows<Inputs extends Tables, P extends Params, Result>(
  job: Job<Inputs, P, Result>,
  inputs: { [Name in keyof Inputs]: readonly Literal<RowOf<Inputs[Name]>>[] },
  options: Omit<LiteralOptions, 'params'> & { params?: Literal<ParamValues<P>> } = {},
): Promise<{ rows: ResultRows<Result>; counters: Record<string, number> }> {
  const { runOnLiteralRows } = await import('./run-on-rows.ts');
  const { rows, counters } = await runOnLiteralRows(job as Job, inputs, options);
  return { rows: rows as ResultRows<Result>, counters };
}
