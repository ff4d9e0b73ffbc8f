import { UsageError } from '../support/errors.ts';
import type { Pairs } from './pairs.ts';
import type { Param } from './param.ts';
import type { Rows } from './rows.ts';
import { type RowOf, Table } from './table.ts';

export type Tables = Record<string, Table<unknown>>;
export type Params = Record<string, Param<unknown>>;
export type ParamValues<P extends Params> = { [Name in keyof P]: P[Name] extends Param<infer Value> ? Value : never };

/** What `defineJob` takes and gives. */
export interface Job<Inputs extends Tables = Tables, P extends Params = Params, Result = unknown> {
  /** The question that it answers, in a line. */
  description?: string;
  /** The tables that it reads, by name. `plan` gets the rows of each under the same name. */
  inputs: Inputs;
  /** What `--param NAME=VALUE` can set. `plan` gets their values. */
  params?: P;
  /** The result's columns. With them, an empty result has a header too, and any other column is an error. */
  columns?: readonly string[];
  /** Describes the work and does none. Every worker calls it again, so it must build the same steps each time. */
  plan(inputs: { [Name in keyof Inputs]: Rows<RowOf<Inputs[Name]>> }, params: ParamValues<P>): Result;
}

/** The rows that a job gives. Pairs come out as `{ key, value }`. */
export type ResultRow<Result> =
  Result extends Rows<infer Row> ? Row : Result extends Pairs<infer K, infer Value> ? { key: K; value: Value } : never;

/** All that a job gives: its rows, or those of each output if it has several by name. */
export type ResultRows<Result> = [ResultRow<Result>] extends [never]
  ? unknown extends Result
    ? never[]
    : { [Name in keyof Result]: ResultRow<Result[Name]>[] }
  : ResultRow<Result>[];

/**
 * Declares a job, which a job file exports as its default.
 * @example
 * export default defineJob({
 *   inputs: { sales },
 *   plan: ({ sales }) => sales.keyBy((sale) => sale.city).aggregate(count()),
 * });
 */
export function defineJob<Inputs extends Tables, Result, P extends Params = Record<never, never>>(
  job: Job<Inputs, P, Result>,
): Job<Inputs, P, Result> {
  if (typeof job?.plan !== 'function')
    throw new UsageError('A job needs a plan: a function from its inputs to its rows.');
  if (!job.inputs) throw new UsageError('A job needs inputs: its tables by name, or {} if it reads no file.');
  for (const [name, table] of Object.entries(job.inputs)) {
    if (!(table instanceof Table)) throw new UsageError(`Input "${name}" is not a table. Make one with defineTable.`);
  }
  for (const [name, each] of Object.entries(job.params ?? {})) {
    if (typeof each?.parse !== 'function')
      throw new UsageError(`Parameter "${name}" needs a type, such as param.integer(3).`);
  }
  return job;
}
