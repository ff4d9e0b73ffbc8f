// The public API. docs/guide.md and docs/programs.md document every value here.
// A type is exported if a job's inferred types can name it, since TypeScript must be able to write those out.

export { type ResultOf, type RowStream, type RunResult, run, runOnRows, stream } from './coordinator/api.ts';
export type { LiteralOptions, Progress, RunOptions, RunSummary } from './coordinator/options/options.ts';
export type { Aggregated, AggregatedRows, Aggregator } from './core/job/aggregators.ts';
export { count, countDistinct, list, max, mean, median, min, quantile, stddev, sum } from './core/job/aggregators.ts';
export type { Cogroup, CogroupReducer } from './core/job/cogroup.ts';
export type { Column, ColumnOptions, ColumnType, DateOrder, JsonColumn } from './core/job/column.ts';
export { column } from './core/job/column.ts';
export { type Counter, counter } from './core/job/counter.ts';
export type { Dialect } from './core/job/dialect.ts';
export { defineJob, type Job, type ParamValues, type ResultRow, type ResultRows } from './core/job/job.ts';
export type { Joined, JoinKind, JoinOptions, JoinStrategy, JoinStrategyName } from './core/job/joins.ts';
export type { Matchable } from './core/job/key-types.ts';
export { type LoopOptions, loop } from './core/job/loop.ts';
export type { AsyncOptions, ReduceTask, SpillingList } from './core/job/nodes.ts';
export type { TopOptions } from './core/job/ordering.ts';
export type { Grouped, Pairs } from './core/job/pairs.ts';
export { type Param, param } from './core/job/param.ts';
export type { Rows } from './core/job/rows.ts';
export { rowsOf } from './core/job/rows-of.ts';
export type { SampleOptions } from './core/job/sample.ts';
export { defineTable, type RowOf, type Table, type TableOptions, textLines, wholeFiles } from './core/job/table.ts';
export type { Conditions, WhereOptions } from './core/job/where.ts';
export { perWorker, type WorkerValue } from './core/job/worker-value.ts';
export type { Fitting } from './core/job/written-as.ts';
export { geodesicKm, sphereKm } from './core/join/spatial/points.ts';
export { AbortError, InputError, JobError, MillraceError, UsageError } from './core/support/errors.ts';
export { KeyMap } from './core/values/keys/key-map.ts';
export { compareKeys, descending, type Key } from './core/values/keys/keys.ts';
export { Decimal } from './core/values/types/decimal.ts';
export type { Geometry, Point } from './core/values/types/geometry.ts';
export { CalendarDate, DateTime, type Duration, Instant } from './core/values/types/time.ts';
