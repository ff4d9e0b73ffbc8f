// What a field's bytes mean. The schema says most of it, and the metadata of Arrow and GeoParquet the rest.
import type { ParquetType } from 'hyparquet';
import { ConvertedTypes } from 'hyparquet/src/constants.js';
import { type ArrowLeaf, arrowColumns } from './arrow-schema.ts';
import { countOf, Damage, memberOf, type Struct, structOf } from './thrift.ts';

/** In the words of Parquet's logical types, where it has them. */
export type Meaning =
  | { is: 'DECIMAL'; scale: number; precision: number }
  | { is: 'TIME' | 'DURATION'; perSecond: number; isUtc?: boolean }
  | { is: 'TIMESTAMP'; perSecond: number; isUtc?: boolean /** Whose clocks show it, if not UTC's. */; zone?: string }
  | { is: 'UNSUPPORTED'; what: string }
  | { is: 'STRING' | 'JSON' | 'UUID' | 'DATE' | 'INTERVAL' | 'UNSIGNED' | 'FLOAT16' | 'GEOMETRY' }
  | { is: 'LIST' | 'MAP' | 'VARIANT' };

/** A column, or a part of a nested one. Plain data. */
export interface Field {
  name: string;
  /** Only a leaf has one. */
  type?: ParquetType;
  /** The length of a FIXED_LEN_BYTE_ARRAY. */
  width?: number;
  meaning?: Meaning;
  isRepeated: boolean;
  /** The definition level at which it is present, and the repetition level at which it starts another item. */
  definition: number;
  repetition: number;
  children: Field[];
}

/** The members of the LogicalType union whose parameters do not matter. */
const LOGICAL_TYPES: Record<string, Meaning | undefined> = {
  1: { is: 'STRING' },
  2: { is: 'MAP' },
  3: { is: 'LIST' },
  4: { is: 'STRING' },
  6: { is: 'DATE' },
  11: undefined,
  12: { is: 'JSON' },
  13: { is: 'UNSUPPORTED', what: 'BSON' },
  14: { is: 'UUID' },
  15: { is: 'FLOAT16' },
  16: { is: 'VARIANT' },
};

function decimalMeaning(scale: unknown, precision: unknown): Meaning {
  if (countOf(scale, "a decimal's scale") > 1000) throw new Damage(`a decimal has the scale ${scale}`);
  return { is: 'DECIMAL', scale: scale as number, precision: countOf(precision ?? 0, "a decimal's precision") };
}

function jsonIn(text: unknown): Record<string, unknown> | undefined {
  try {
    return typeof text === 'string' ? (JSON.parse(text) ?? undefined) : undefined;
  } catch {
    return undefined;
  }
}

/** Each geometry is checked to be in degrees too, which is all that can be done if its system is only a name. */
function geometryMeaning(crs: unknown): Meaning {
  const { type, name } = (jsonIn(crs) ?? crs ?? {}) as { type?: unknown; name?: unknown };
  if (type !== 'ProjectedCRS') return { is: 'GEOMETRY' };
  return { is: 'UNSUPPORTED', what: `geometries in ${JSON.stringify(name)} instead of longitude and latitude` };
}

function logicalMeaning(union: Struct): Meaning | undefined {
  const [id = '11'] = Object.keys(union);
  const details = structOf(union[Number(id)] ?? [], 'a type');
  if (id === '5') return decimalMeaning(details[1], details[2]);
  if (id === '10') return details[2] ? undefined : { is: 'UNSIGNED' };
  if (id === '17' || id === '18') return geometryMeaning(details[1]);
  if (id === '7' || id === '8') {
    const unit = Object.keys(structOf(details[2], 'a time unit'))[0];
    const perSecond = memberOf([1e3, 1e6, 1e9], Number(unit) - 1, 'a time unit');
    return { is: id === '7' ? 'TIME' : 'TIMESTAMP', perSecond, isUtc: details[1] === true };
  }
  return id in LOGICAL_TYPES ? LOGICAL_TYPES[id] : { is: 'UNSUPPORTED', what: `Parquet's logical type ${id}` };
}

/** Older writers give only a "converted type". Its timestamps are in UTC. */
function convertedMeaning(element: Struct): Meaning | undefined {
  const name = ConvertedTypes[element[6] as number] ?? '';
  const perSecond = name.endsWith('MILLIS') ? 1e3 : 1e6;
  if (name.startsWith('TIMESTAMP')) return { is: 'TIMESTAMP', perSecond, isUtc: true };
  if (name.startsWith('TIME')) return { is: 'TIME', perSecond };
  if (name === 'DECIMAL') return decimalMeaning(element[7] ?? 0, element[8]);
  if (name === 'UTF8' || name === 'ENUM') return { is: 'STRING' };
  if (name === 'MAP' || name === 'MAP_KEY_VALUE') return { is: 'MAP' };
  if (name === 'LIST' || name === 'DATE' || name === 'JSON' || name === 'INTERVAL') return { is: name };
  if (name === 'BSON') return { is: 'UNSUPPORTED', what: name };
  return name.startsWith('UINT') ? { is: 'UNSIGNED' } : undefined;
}

export const meaningOf = (element: Struct): Meaning | undefined =>
  (element[10] ? logicalMeaning(structOf(element[10], 'a type')) : undefined) ?? convertedMeaning(element);

/** Arrow stores as bare integers what Parquet has no type for. */
function arrowMeaning({ type, meaning }: Field, arrow: ArrowLeaf): Meaning | undefined {
  const { is, perSecond, zone, extension } = arrow;
  if (extension === 'pandas.period') return { is: 'UNSUPPORTED', what: 'periods from pandas' };
  if (extension === 'geoarrow.wkb' && !meaning) return geometryMeaning(jsonIn(arrow.extensionDetails)?.crs);
  if (is === 'TIMESTAMP' && (meaning ? meaning.is === is : type === 'INT64' || type === 'INT96')) {
    const stated = meaning?.is === is ? meaning : { is, perSecond };
    if (zone)
      return { ...stated, isUtc: true, zone: /^((Etc\/)?(UTC|GMT)|Z|[-+]00:?00)$/i.test(zone) ? undefined : zone };
    // Before Parquet could say that a time is in no zone, Arrow wrote it as one in UTC.
    return stated.isUtc === false ? stated : { ...stated, isUtc: undefined };
  }
  const isBare = !meaning && (type === 'INT64' || (type === 'INT32' && is === 'TIME'));
  return isBare && is ? { is, perSecond } : meaning;
}

/** Adds to the fields what the file's key-value metadata says of them. `leaves` are those of each column. */
export function takeMeaningsFrom(notes: Map<unknown, unknown>, columns: Field[], leaves: Field[][]): void {
  const geometries = new Map(Object.entries(jsonIn(notes.get('geo'))?.columns ?? {}));
  for (const column of columns) {
    const { encoding, crs } = geometries.get(column.name) ?? {};
    if (encoding === 'WKB' && column.type === 'BYTE_ARRAY') column.meaning = geometryMeaning(crs);
  }
  const schema = notes.get('ARROW:schema');
  const inArrow = typeof schema === 'string' ? arrowColumns(Buffer.from(schema, 'base64')) : new Map();
  for (const [i, { name }] of columns.entries()) {
    const arrowLeaves = inArrow.get(name);
    if (arrowLeaves?.length !== leaves[i].length) continue;
    for (const [at, leaf] of leaves[i].entries()) leaf.meaning = arrowMeaning(leaf, arrowLeaves[at]);
  }
}
