import type { Decimal } from '../values/types/decimal.ts';
import type { Geometry } from '../values/types/geometry.ts';
import type { CalendarDate, DateTime, Instant } from '../values/types/time.ts';

/** What a cell of each column type holds when it is not null. */
export interface ColumnValues {
  text: string;
  /** Within ±(2^53 − 1); anything larger is a bad cell. */
  integer: number;
  number: number;
  bigint: bigint;
  decimal: Decimal;
  boolean: boolean;
  date: CalendarDate;
  dateTime: DateTime;
  instant: Instant;
  /** A number from −180 to 180. */
  longitude: number;
  /** A number from −90 to 90. */
  latitude: number;
  geometry: Geometry;
  binary: Uint8Array;
  json: unknown;
}

export type ColumnType = keyof ColumnValues;

export type DateOrder = 'mdy' | 'dmy';

export interface ColumnOptions {
  /** Other headers that the column goes by. */
  aliases?: readonly string[];
  /** How to read `03/01/2020`. Without it, a date that could go either way is an error. */
  dateOrder?: DateOrder;
  /** The first of the hundred years that `01/03/20` may be in, such as 1950. Without it, such a date is an error. */
  twoDigitYearStart?: number;
  /** Further spellings of "no value": whole cells, or patterns. */
  nulls?: readonly (string | RegExp)[];
  /** The column is null in files that lack it. Without this, such a file is an error. */
  optional?: boolean;
}

export interface Column<Type extends ColumnType = ColumnType> extends ColumnOptions {
  type: Type;
  /** Its header in files, where that is not its name in rows. */
  header?: string;
}

/** A `json` column whose cells the job says are of type `Value`. */
export interface JsonColumn<Value> extends Column<'json'> {
  /** Never set: it only carries the type. */
  readonly holds?: Value;
}

/** What a column's cells hold when they are not null. */
export type ValueOf<C extends Column> = 'holds' extends keyof C
  ? C extends JsonColumn<infer Value>
    ? Value
    : never
  : ColumnValues[C['type']];

type ColumnArguments = [header?: string, options?: ColumnOptions] | [options: ColumnOptions];

const columnOf =
  <Type extends ColumnType>(type: Type) =>
  (...[first, options]: ColumnArguments): Column<Type> =>
    typeof first === 'object' ? { ...first, ...options, type } : { ...options, type, header: first };

/**
 * The column types. Each takes the column's header, if that differs from its name in rows, and options. Either may be
 * left out.
 * @example
 * defineTable({ columns: { age: column.integer('Vict Age', { nulls: ['0'] }), tip: column.number({ optional: true }) } });
 */
export const column = {
  /**
   * A string, as written.
   * @example
   * city: column.text()
   */
  text: columnOf('text'),
  /**
   * A whole number within ±(2^53 − 1). For larger ones, use `bigint`.
   * @example
   * quantity: column.integer()
   */
  integer: columnOf('integer'),
  /**
   * A floating-point number.
   * @example
   * amount: column.number('Amount (EUR)')
   */
  number: columnOf('number'),
  /**
   * A whole number of any size.
   * @example
   * id: column.bigint()
   */
  bigint: columnOf('bigint'),
  /**
   * A `Decimal`, which keeps every digit.
   * @example
   * price: column.decimal()
   */
  decimal: columnOf('decimal'),
  /**
   * True or false.
   * @example
   * paid: column.boolean()
   */
  boolean: columnOf('boolean'),
  /**
   * A `CalendarDate`: a day with no time.
   * @example
   * day: column.date('Sold on', { dateOrder: 'dmy' })
   */
  date: columnOf('date'),
  /**
   * A `DateTime`: the date and time as written, ignoring any offset.
   * @example
   * pickedUp: column.dateTime()
   */
  dateTime: columnOf('dateTime'),
  /**
   * An `Instant`: a moment in UTC, with any offset applied.
   * @example
   * at: column.instant()
   */
  instant: columnOf('instant'),
  /**
   * Degrees from −180 to 180.
   * @example
   * longitude: column.longitude('LON')
   */
  longitude: columnOf('longitude'),
  /**
   * Degrees from −90 to 90.
   * @example
   * latitude: column.latitude('LAT')
   */
  latitude: columnOf('latitude'),
  /**
   * A GeoJSON geometry.
   * @example
   * geometry: column.geometry()
   */
  geometry: columnOf('geometry'),
  /**
   * Bytes, as a `Uint8Array`.
   * @example
   * thumbnail: column.binary()
   */
  binary: columnOf('binary'),
  /**
   * Any JSON value. The type that you give is for the compiler alone: cells are not checked against it.
   * @example
   * tags: column.json<string[]>()
   */
  json: columnOf('json') as <Value = unknown>(...given: ColumnArguments) => JsonColumn<Value>,
};
