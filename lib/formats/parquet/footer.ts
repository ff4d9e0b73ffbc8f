import type { CompressionCodec, ParquetType } from 'hyparquet';
import { CompressionCodecs, ConvertedTypes, FieldRepetitionTypes, ParquetTypes } from 'hyparquet/src/constants.js';
import { type FileInfo, type OpenFile, openFile } from '../../storage/storage.ts';
import { InputError } from '../../support/errors.ts';
import { formatSize, MB } from '../../support/sizes.ts';
import { Cursor, countOf, Damage, memberOf, readStruct, type Struct, structOf, structsOf } from './thrift.ts';

const LARGEST_FOOTER = 64 * MB;
const DEEPEST_SCHEMA = 100;

/** What a field's bytes mean, in the words of Parquet's logical types. */
export type Meaning =
  | { is: 'DECIMAL'; scale: number }
  | { is: 'TIME' | 'TIMESTAMP'; perSecond: number /** Older files do not say. */; isUtc?: boolean }
  | { is: 'STRING' | 'JSON' | 'UUID' | 'DATE' | 'INTERVAL' | 'UNSIGNED' | 'FLOAT16' | 'LIST' | 'MAP' };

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

/** Where one leaf's pages of one row group lie. */
export interface Chunk {
  start: number;
  bytes: number;
  codec: CompressionCodec;
  values: number;
}

export interface RowGroup {
  firstRow: number;
  rows: number;
  /** For each column, the chunks of its leaves. */
  chunks: Chunk[][];
}

export interface Footer {
  columns: Field[];
  groups: RowGroup[];
  writer?: string;
}

export const leavesOf = (field: Field): Field[] => (field.type ? [field] : field.children.flatMap(leavesOf));

/** The members of the LogicalType union that take no parameters. */
const LOGICAL_TYPES = {
  1: 'STRING',
  2: 'MAP',
  3: 'LIST',
  4: 'STRING',
  6: 'DATE',
  12: 'JSON',
  14: 'UUID',
  15: 'FLOAT16',
};

function decimalMeaning(scale: unknown): Meaning {
  if (countOf(scale, "a decimal's scale") > 1000) throw new Damage(`a decimal has the scale ${scale}`);
  return { is: 'DECIMAL', scale: scale as number };
}

function logicalMeaning(union: Struct): Meaning | undefined {
  if (union[5]) return decimalMeaning(structOf(union[5], 'a decimal type')[1]);
  if (union[10]) return structOf(union[10], 'an integer type')[2] ? undefined : { is: 'UNSIGNED' };
  if (union[7] || union[8]) {
    const time = structOf(union[7] ?? union[8], 'a time type');
    const unit = Object.keys(structOf(time[2], 'a time unit'))[0];
    const perSecond = memberOf([1e3, 1e6, 1e9], Number(unit) - 1, 'a time unit');
    return { is: union[7] ? 'TIME' : 'TIMESTAMP', perSecond, isUtc: time[1] === true };
  }
  const is = Object.entries(LOGICAL_TYPES).find(([id]) => union[Number(id)])?.[1];
  return is === undefined ? undefined : ({ is } as Meaning);
}

/** Older writers give only a "converted type". */
function convertedMeaning(element: Struct): Meaning | undefined {
  const name = ConvertedTypes[element[6] as number] ?? '';
  const [, time, unit] = /^(TIME|TIMESTAMP)_(\w+)$/.exec(name) ?? [];
  if (time === 'TIME' || time === 'TIMESTAMP') return { is: time, perSecond: unit === 'MILLIS' ? 1e3 : 1e6 };
  if (name === 'DECIMAL') return decimalMeaning(element[7] ?? 0);
  if (name === 'UTF8' || name === 'ENUM') return { is: 'STRING' };
  if (name === 'MAP' || name === 'MAP_KEY_VALUE') return { is: 'MAP' };
  if (name === 'LIST' || name === 'DATE' || name === 'JSON' || name === 'INTERVAL') return { is: name };
  return name.startsWith('UINT') ? { is: 'UNSIGNED' } : undefined;
}

/** The schema is a tree, written depth first. */
function childrenOf(parent: Struct, elements: Iterator<Struct>, above: Partial<Field>, depth: number): Field[] {
  if (depth > DEEPEST_SCHEMA) throw new Damage(`its columns are nested more than ${DEEPEST_SCHEMA} deep`);
  const fields: Field[] = [];
  while (fields.length < countOf(parent[5] ?? 0, 'a number of fields')) {
    const element = structOf(elements.next().value, 'a field of the schema');
    if (typeof element[4] !== 'string') throw new Damage('a field has no name');
    const occurrence = memberOf(FieldRepetitionTypes, element[3], `the repetition of "${element[4]}"`);
    const field: Field = {
      name: element[4],
      meaning: (element[10] ? logicalMeaning(structOf(element[10], 'a type')) : undefined) ?? convertedMeaning(element),
      isRepeated: occurrence === 'REPEATED',
      definition: (above.definition ?? 0) + (occurrence === 'REQUIRED' ? 0 : 1),
      repetition: (above.repetition ?? 0) + (occurrence === 'REPEATED' ? 1 : 0),
      children: [],
    };
    field.children = childrenOf(element, elements, field, depth + 1);
    if (field.children.length === 0) field.type = memberOf(ParquetTypes, element[1], `the type of "${field.name}"`);
    if (field.type === 'FIXED_LEN_BYTE_ARRAY')
      field.width = countOf(element[2] || null, `the width of "${field.name}"`);
    fields.push(field);
  }
  return fields;
}

function chunkOf(column: Struct, leaf: Field, rows: number, dataEnd: number): Chunk {
  if (column[1]) throw new Damage(`the values of "${leaf.name}" are in another file`);
  if (column[8]) throw new Damage(`"${leaf.name}" is encrypted`);
  const metadata = structOf(column[3], `the place of "${leaf.name}"`);
  if (ParquetTypes[metadata[1] as number] !== leaf.type) throw new Damage(`it gives "${leaf.name}" two types`);
  // Some writers put 0 for a page that does not exist.
  const offsets = [metadata[9], metadata[11] ?? 0].map((offset) => countOf(offset, "a page's offset") || dataEnd);
  const [start, bytes] = [Math.min(...offsets), countOf(metadata[7], "a column's size")];
  const values = countOf(metadata[5], 'a number of values');
  if (leaf.repetition > 0 ? values < rows : values !== rows)
    throw new Damage(`"${leaf.name}" has ${values} values for ${rows} rows`);
  if (values > 0 && start + bytes > dataEnd) throw new Damage(`"${leaf.name}" runs past the end of the data`);
  return { start, bytes, values, codec: memberOf(CompressionCodecs, metadata[4], 'a codec') };
}

function parseFooter(bytes: Buffer, dataEnd: number): Footer {
  const metadata = readStruct(new Cursor(bytes));
  const elements = structsOf(metadata[2], 'the schema').values();
  const columns = childrenOf(structOf(elements.next().value, 'the schema'), elements, {}, 0);
  const leaves = columns.map(leavesOf);
  let total = 0;
  const groups = structsOf(metadata[4], 'the list of row groups').map((group): RowGroup => {
    const [firstRow, rows] = [total, countOf(group[3], 'a number of rows')];
    total += rows;
    const stored = structsOf(group[1], 'a list of columns').values();
    const chunks = leaves.map((each) =>
      each.map((leaf) => chunkOf(structOf(stored.next().value, `"${leaf.name}"`), leaf, rows, dataEnd)),
    );
    if (!stored.next().done) throw new Damage('a row group has more columns than the schema');
    return { firstRow, rows, chunks };
  });
  // Some writers leave the total at 0.
  if (metadata[3] !== total && metadata[3] !== 0) throw new Damage('its numbers of rows do not add up');
  const writer = typeof metadata[6] === 'string' ? metadata[6] : undefined;
  return { columns, groups: groups.filter((group) => group.rows > 0), writer };
}

async function readBytes(file: OpenFile, position: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, await file.read(bytes, position));
}

/** A file ends with its footer, the footer's length, and "PAR1". */
export async function readFooter({ path, size }: FileInfo): Promise<Footer> {
  const file = await openFile(path);
  try {
    const tail = await readBytes(file, Math.max(0, size - 8), 8);
    const magic = tail.toString('latin1', 4);
    if (magic === 'PARE') throw new InputError(`${path} is an encrypted Parquet file, which cannot be read.`);
    if (magic !== 'PAR1') {
      if (String(await readBytes(file, 0, 4)) !== 'PAR1') {
        throw new InputError(
          `${path} is not a Parquet file: ${size ? 'it does not begin with "PAR1"' : 'it is empty'}.`,
        );
      }
      throw new InputError(`${path}, byte ${size}: the Parquet file ends without its footer, so it is truncated.`);
    }
    const length = tail.readUInt32LE(0);
    if (length > size - 12) throw new Damage('it claims to be longer than the file');
    if (length > LARGEST_FOOTER) throw new Damage(`it is longer than the limit of ${formatSize(LARGEST_FOOTER)}`);
    return parseFooter(await readBytes(file, size - 8 - length, length), size - 8 - length);
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    throw new InputError(`${path}, footer: the Parquet file is damaged or unsupported: ${error.message}.`);
  } finally {
    file.close();
  }
}
