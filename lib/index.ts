// The public API. docs/guide.md and docs/programs.md document every name here.

export { type ResultOf, type RowStream, type RunResult, run, runOnRows, stream } from './coordinator/api.ts';
export type { Progress, RunOptions, RunSummary } from './coordinator/options/options.ts';
export { count, countDistinct, list, max, mean, median, min, quantile, stddev, sum } from './job/aggregators.ts';
export { column, type Geometry, type Point } from './job/column.ts';
export { counter } from './job/counter.ts';
export { defineJob } from './job/job.ts';
export { loop } from './job/loop.ts';
export type { Pairs } from './job/pairs.ts';
export { param } from './job/param.ts';
export type { Rows } from './job/rows.ts';
export { defineTable, type RowOf, type Table, textLines, wholeFiles } from './job/table.ts';
export { perWorker } from './job/worker-value.ts';
export { geodesicKm, sphereKm } from './join/spatial/points.ts';
export { AbortError, InputError, JobError, MillraceError, UsageError } from './support/errors.ts';
export { compareKeys, descending, type Key } from './values/keys/keys.ts';
export { Decimal } from './values/types/decimal.ts';
export { CalendarDate, DateTime, Instant } from './values/types/time.ts';
