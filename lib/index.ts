// The public API. docs/guide.md and docs/programs.md document every value here.
// A type is exported if a job's inferred types can name it, since TypeScript must be able to write those out.

export { type ResultOf, type RowStream, type RunResult, run, runOnRows, stream } from './coordinator/api.ts';
export type { LiteralOptions, Progress, RunOptions, RunSummary } from './coordinator/options/options.ts';
export type { Aggregated, AggregatedRows, Aggregator } from './job/aggregators.ts';
export { count, countDistinct, list, max, mean, median, min, quantile, stddev, sum } from './job/aggregators.ts';
export type { Cogroup, CogroupReducer } from './job/cogroup.ts';
export type { Column, ColumnOptions, ColumnType, DateOrder, JsonColumn } from './job/column.ts';
export { column } from './job/column.ts';
export { type Counter, counter } from './job/counter.ts';
export type { Dialect } from './job/dialect.ts';
export { defineJob, type Job, type ParamValues, type ResultRow, type ResultRows } from './job/job.ts';
export type { Joined, JoinKind, JoinOptions, JoinStrategy, JoinStrategyName } from './job/joins.ts';
export type { Matchable } from './job/key-types.ts';
export { type LoopOptions, loop } from './job/loop.ts';
export type { AsyncOptions, ReduceTask, SpillingList } from './job/nodes.ts';
export type { TopOptions } from './job/ordering.ts';
export type { Grouped, Pairs } from './job/pairs.ts';
export { type Param, param } from './job/param.ts';
export type { Rows } from './job/rows.ts';
export { rowsOf } from './job/rows-of.ts';
export type { SampleOptions } from './job/sample.ts';
export { defineTable, type RowOf, type Table, type TableOptions, textLines, wholeFiles } from './job/table.ts';
export type { Conditions, WhereOptions } from './job/where.ts';
export { perWorker, type WorkerValue } from './job/worker-value.ts';
export type { Fitting } from './job/written-as.ts';
export { geodesicKm, sphereKm } from './join/spatial/points.ts';
export { AbortError, InputError, JobError, MillraceError, UsageError } from './support/errors.ts';
export { compareKeys, descending, type Key } from './values/keys/keys.ts';
export { Decimal } from './values/types/decimal.ts';
export type { Geometry, Point } from './values/types/geometry.ts';
export { CalendarDate, DateTime, type Duration, Instant } from './values/types/time.ts';
