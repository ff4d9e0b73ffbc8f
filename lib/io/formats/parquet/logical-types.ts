// A physical type says how a value is stored, and a logical type what it stands for: an INT32 may be a DATE.
// The schema gives most logical types. The metadata that Arrow and GeoParquet add to a file gives the rest.
import type { ParquetType } from 'hyparquet';
import { ConvertedTypes } from 'hyparquet/src/constants.js';
import type { Row } from '../../../core/values/row.ts';
import { parsedOrUndefined } from '../json/parse-json.ts';
import { type ArrowLeaf, arrowColumns } from './arrow-schema.ts';
import { DecodeError } from './bytes.ts';
import * as ids from './metadata.ts';
import { countOf, fieldsOf, textOf, unionOf } from './thrift.ts';

/** `perSecond` is how many of a time's units make a second. `zone` is a time zone other than UTC, as Arrow gives one. */
export type LogicalType =
  /** `isPadded` is ours: the scale is a default, so trailing zeros say nothing about a value. */
  | { is: 'DECIMAL'; scale: number; precision: number; isPadded?: boolean }
  | { is: 'TIME' | 'DURATION'; perSecond: number; isUtc?: boolean }
  | { is: 'TIMESTAMP'; perSecond: number; isUtc?: boolean; zone?: string }
  | { is: 'UNSUPPORTED'; what: string }
  | { is: 'STRING' | 'JSON' | 'UUID' | 'DATE' | 'INTERVAL' | 'UNSIGNED' | 'FLOAT16' | 'GEOMETRY' }
  | { is: 'LIST' | 'MAP' | 'VARIANT' };

/** A column, or a part of a nested one, as plain data. A field without children is a leaf, and only leaves store values. */
export interface Field {
  name: string;
  /** The physical type of a leaf. */
  type?: ParquetType;
  /** The length of a FIXED_LEN_BYTE_ARRAY. */
  typeLength?: number;
  logicalType?: LogicalType;
  /** The footer says that a leaf's statistics follow the order that the specification gives its type. */
  hasTypeOrder?: boolean;
  isRepeated: boolean;
  /** The definition level at which it is present, and the repetition level at which it starts another item. */
  definition: number;
  repetition: number;
  children: Field[];
}

export type SchemaElement = Record<keyof typeof ids.SchemaElement, unknown>;

const PER_SECOND: Record<string, number> = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };

function decimalType(scale: unknown, precision: unknown): LogicalType {
  if (countOf(scale, "a decimal's scale") > 1000) throw new DecodeError(`a decimal has the scale ${scale}`);
  return { is: 'DECIMAL', scale: scale as number, precision: countOf(precision ?? 0, "a decimal's precision") };
}

const jsonIn = (text: unknown) => (typeof text === 'string' ? parsedOrUndefined(text) : undefined) as Row | undefined;

/** Refuses a projected coordinate system. Where `crs` is only a name, the check of each geometry's degrees must do. */
function geometryType(crs: unknown): LogicalType {
  const { type, name } = (jsonIn(crs) ?? crs ?? {}) as { type?: unknown; name?: unknown };
  if (type !== 'ProjectedCRS') return { is: 'GEOMETRY' };
  return { is: 'UNSUPPORTED', what: `geometries in ${JSON.stringify(name)} instead of longitude and latitude` };
}

function timeType(is: 'TIME' | 'TIMESTAMP', member: unknown): LogicalType {
  const { isAdjustedToUTC, unit } = fieldsOf(member, ids.TimestampType, 'a type');
  const [unitName] = unionOf(unit, ids.TimeUnit, 'a time unit');
  if (!PER_SECOND[unitName]) throw new DecodeError('a time unit is unknown');
  return { is, perSecond: PER_SECOND[unitName], isUtc: isAdjustedToUTC === true };
}

/** The type that an element's `logicalType` field gives. */
function statedType(union: unknown): LogicalType | undefined {
  const [is, member] = unionOf(union, ids.LogicalType, 'a type');
  switch (is) {
    case '':
    case 'UNKNOWN':
      return undefined;
    case 'STRING':
    case 'ENUM':
      return { is: 'STRING' };
    case 'MAP':
    case 'LIST':
    case 'DATE':
    case 'JSON':
    case 'UUID':
    case 'FLOAT16':
    case 'VARIANT':
      return { is };
    case 'TIME':
    case 'TIMESTAMP':
      return timeType(is, member);
    case 'DECIMAL': {
      const { scale, precision } = fieldsOf(member, ids.DecimalType, 'a type');
      return decimalType(scale, precision);
    }
    case 'INTEGER':
      return fieldsOf(member, ids.IntType, 'a type').isSigned ? undefined : { is: 'UNSIGNED' };
    case 'GEOMETRY':
    case 'GEOGRAPHY':
      return geometryType(textOf(fieldsOf(member, ids.GeometryType, 'a type').crs));
    default:
      return { is: 'UNSUPPORTED', what: is === 'BSON' ? is : `Parquet's logical type ${is}` };
  }
}

/** Older writers give only a "converted type". Its timestamps are in UTC. */
function convertedType(element: SchemaElement): LogicalType | undefined {
  const name = ConvertedTypes[element.converted_type as number] ?? '';
  const perSecond = name.endsWith('MILLIS') ? 1e3 : 1e6;
  if (name.startsWith('TIMESTAMP')) return { is: 'TIMESTAMP', perSecond, isUtc: true };
  if (name.startsWith('TIME')) return { is: 'TIME', perSecond };
  if (name === 'DECIMAL') return decimalType(element.scale ?? 0, element.precision);
  if (name === 'UTF8' || name === 'ENUM') return { is: 'STRING' };
  if (name === 'MAP' || name === 'MAP_KEY_VALUE') return { is: 'MAP' };
  if (name === 'LIST' || name === 'DATE' || name === 'JSON' || name === 'INTERVAL') return { is: name };
  if (name === 'BSON') return { is: 'UNSUPPORTED', what: name };
  return name.startsWith('UINT') ? { is: 'UNSIGNED' } : undefined;
}

export const logicalTypeOf = (element: SchemaElement): LogicalType | undefined =>
  (element.logicalType ? statedType(element.logicalType) : undefined) ?? convertedType(element);

/** Arrow stores as bare integers what Parquet has no type for. */
function arrowType({ type, logicalType }: Field, arrow: ArrowLeaf): LogicalType | undefined {
  const { is, perSecond, zone, extension } = arrow;
  if (extension === 'pandas.period') return { is: 'UNSUPPORTED', what: 'periods from pandas' };
  if (extension === 'geoarrow.wkb' && !logicalType) return geometryType(jsonIn(arrow.extensionDetails)?.crs);
  if (is === 'TIMESTAMP' && (logicalType ? logicalType.is === is : type === 'INT64' || type === 'INT96')) {
    const stated = logicalType?.is === is ? logicalType : { is, perSecond };
    if (zone)
      return { ...stated, isUtc: true, zone: /^((Etc\/)?(UTC|GMT)|Z|[-+]00:?00)$/i.test(zone) ? undefined : zone };
    // Before Parquet could say that a time is in no zone, Arrow wrote it as one in UTC.
    return stated.isUtc === false ? stated : { ...stated, isUtc: undefined };
  }
  const isBare = !logicalType && (type === 'INT64' || (type === 'INT32' && is === 'TIME'));
  return isBare && is ? { is, perSecond } : logicalType;
}

/** Adds to the fields what the file's key-value metadata says of them. `leaves` are those of each column. */
export function applyKeyValueMetadata(
  metadata: Map<unknown, string | undefined>,
  columns: Field[],
  leaves: Field[][],
): void {
  const geometries = new Map(Object.entries(jsonIn(metadata.get('geo'))?.columns ?? {}));
  for (const column of columns) {
    const { encoding, crs } = geometries.get(column.name) ?? {};
    if (encoding === 'WKB' && column.type === 'BYTE_ARRAY') column.logicalType = geometryType(crs);
  }
  const schema = metadata.get('ARROW:schema');
  const inArrow = typeof schema === 'string' ? arrowColumns(Buffer.from(schema, 'base64')) : new Map();
  for (const [i, { name }] of columns.entries()) {
    const arrowLeaves = inArrow.get(name);
    if (arrowLeaves?.length !== leaves[i].length) continue;
    for (const [at, leaf] of leaves[i].entries()) leaf.logicalType = arrowType(leaf, arrowLeaves[at]);
  }
}
