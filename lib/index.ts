export { column, type Geometry, type Point } from './job/column.ts';
export { Decimal } from './job/decimal.ts';
export { defineTable, type RowOf, type Table, textLines } from './job/table.ts';
export { CalendarDate, DateTime, Instant } from './job/time.ts';
