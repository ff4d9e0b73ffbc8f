// The public API. docs/guide.md documents every name here.

import type { LiteralOptions } from './coordinator/run-on-rows.ts';
import type { Job, Params, ParamValues, ResultRow, Tables } from './job/job.ts';
import type { RowOf } from './job/table.ts';

export { count, max, mean, min, sum } from './job/aggregators.ts';
export { column, type Geometry, type Point } from './job/column.ts';
export { counter } from './job/counter.ts';
export { defineJob } from './job/job.ts';
export type { Pairs } from './job/pairs.ts';
export { param } from './job/param.ts';
export type { Rows } from './job/rows.ts';
export { defineTable, type RowOf, type Table, textLines, wholeFiles } from './job/table.ts';
export { perWorker } from './job/worker-value.ts';
export { geodesicKm, sphereKm } from './join/points.ts';
export { Decimal } from './values/decimal.ts';
export { compareKeys, descending, type Key } from './values/keys.ts';
export { CalendarDate, DateTime, Instant } from './values/time.ts';

/** Any value may be given as the text of a cell. */
type Literal<Values> = { [Name in keyof Values]?: Values[Name] | string | null };

/** Runs a job in this process on literal rows, through a real shuffle. It is meant for unit tests. */
export async function runOnRows<Inputs extends Tables, P extends Params, Result>(
  job: Job<Inputs, P, Result>,
  inputs: { [Name in keyof Inputs]: readonly Literal<RowOf<Inputs[Name]>>[] },
  options: Omit<LiteralOptions, 'params'> & { params?: Literal<ParamValues<P>> } = {},
): Promise<{ rows: ResultRow<Result>[]; counters: Record<string, number> }> {
  const { runOnLiteralRows } = await import('./coordinator/run-on-rows.ts');
  const { rows, counters } = await runOnLiteralRows(job as Job, inputs, options);
  return { rows: rows as ResultRow<Result>[], counters };
}
