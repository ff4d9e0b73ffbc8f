import type { Decimal } from '../values/types/decimal.ts';
import type { CalendarDate, DateTime, Instant } from '../values/types/time.ts';

/** Longitude, then latitude, in degrees. */
export type Point = readonly [longitude: number, latitude: number];

/** A GeoJSON geometry. */
export type Geometry =
  | { type: 'Point'; coordinates: number[] }
  | { type: 'MultiPoint' | 'LineString'; coordinates: number[][] }
  | { type: 'Polygon' | 'MultiLineString'; coordinates: number[][][] }
  | { type: 'MultiPolygon'; coordinates: number[][][][] }
  | { type: 'GeometryCollection'; geometries: Geometry[] };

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
}

export interface Column<Type extends ColumnType = ColumnType> extends ColumnOptions {
  type: Type;
  /** Its header in files, where that is not its name in rows. */
  header?: string;
}

const columnOf =
  <Type extends ColumnType>(type: Type) =>
  (header?: string, options?: ColumnOptions): Column<Type> => ({ ...options, type, header });

/** The column types, as in `column.integer('Vict Age')`. Any cell may be null. */
export const column = {
  text: columnOf('text'),
  integer: columnOf('integer'),
  number: columnOf('number'),
  bigint: columnOf('bigint'),
  decimal: columnOf('decimal'),
  boolean: columnOf('boolean'),
  date: columnOf('date'),
  dateTime: columnOf('dateTime'),
  instant: columnOf('instant'),
  longitude: columnOf('longitude'),
  latitude: columnOf('latitude'),
  geometry: columnOf('geometry'),
  binary: columnOf('binary'),
  json: columnOf('json'),
};
