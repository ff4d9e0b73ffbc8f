// A Parquet file is cut into row groups. A row group has a chunk for each column, and a chunk is a series of pages.
// The footer holds the schema, and says where each chunk lies.

import type { CompressionCodec } from 'hyparquet';
import { CompressionCodecs, FieldRepetitionTypes, ParquetTypes } from 'hyparquet/src/constants.js';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import { formatSize, KB, MB } from '../../../core/support/sizes.ts';
import { readBytes } from '../../storage/stores.ts';
import { DECLARED_DIGITS } from '../output/declared-types.ts';
import { ByteReader, DecodeError } from './bytes.ts';
import { applyKeyValueMetadata, type Field, logicalTypeOf, type SchemaElement } from './logical-types.ts';
import * as ids from './metadata.ts';
import { countOf, fieldsOf, listOf, memberOf, readStruct, textOf } from './thrift.ts';

const LARGEST_FOOTER = 64 * MB;
/** So much is read at once, because a distant store takes long to answer each request. */
const USUAL_FOOTER = 128 * KB;
const DEEPEST_SCHEMA = 100;

/** Where one leaf's pages of one row group lie. */
export interface Chunk {
  start: number;
  bytes: number;
  codec: CompressionCodec;
  values: number;
  /** Thrift's struct, for statistics.ts. A split does not carry it. */
  statistics?: unknown;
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

const nextElement = (elements: Iterator<unknown>): SchemaElement =>
  fieldsOf(elements.next().value, ids.SchemaElement, 'a field of the schema');

/** The schema is a tree, written depth first. */
function childrenOf(parent: SchemaElement, elements: Iterator<unknown>, above: Partial<Field>, depth: number): Field[] {
  if (depth > DEEPEST_SCHEMA) throw new DecodeError(`its columns are nested more than ${DEEPEST_SCHEMA} deep`);
  const fields: Field[] = [];
  while (fields.length < countOf(parent.num_children ?? 0, 'a number of fields')) {
    const element = nextElement(elements);
    const name = textOf(element.name);
    if (name === undefined) throw new DecodeError('a field has no name');
    const repetitionType = memberOf(FieldRepetitionTypes, element.repetition_type, `the repetition of "${name}"`);
    const field: Field = {
      name,
      logicalType: logicalTypeOf(element),
      isRepeated: repetitionType === 'REPEATED',
      definition: (above.definition ?? 0) + (repetitionType === 'REQUIRED' ? 0 : 1),
      repetition: (above.repetition ?? 0) + (repetitionType === 'REPEATED' ? 1 : 0),
      children: [],
    };
    field.children = childrenOf(element, elements, field, depth + 1);
    if (field.children.length === 0) field.type = memberOf(ParquetTypes, element.type, `the type of "${name}"`);
    if (field.type === 'FIXED_LEN_BYTE_ARRAY')
      field.typeLength = countOf(element.type_length || null, `the width of "${name}"`);
    fields.push(field);
  }
  return fields;
}

function chunkOf(struct: unknown, leaf: Field, rows: number, dataEnd: number): Chunk {
  const chunk = fieldsOf(struct, ids.ColumnChunk, `"${leaf.name}"`);
  if (textOf(chunk.file_path)) throw new DecodeError(`the values of "${leaf.name}" are in another file`);
  if (chunk.crypto_metadata) throw new DecodeError(`"${leaf.name}" is encrypted`);
  const metadata = fieldsOf(chunk.meta_data, ids.ColumnMetaData, `the place of "${leaf.name}"`);
  if (ParquetTypes[metadata.type as number] !== leaf.type) throw new DecodeError(`it gives "${leaf.name}" two types`);
  // Some writers put 0 for a page that does not exist.
  const offsets = [metadata.data_page_offset, metadata.dictionary_page_offset ?? 0];
  const start = Math.min(...offsets.map((offset) => countOf(offset, "a page's offset") || dataEnd));
  const bytes = countOf(metadata.total_compressed_size, "a column's size");
  const values = countOf(metadata.num_values, 'a number of values');
  if (leaf.repetition > 0 ? values < rows : values !== rows)
    throw new DecodeError(`"${leaf.name}" has ${values} values for ${rows} rows`);
  if (values > 0 && start + bytes > dataEnd) throw new DecodeError(`"${leaf.name}" runs past the end of the data`);
  const codec = memberOf(CompressionCodecs, metadata.codec, 'a codec');
  return { start, bytes, values, codec, statistics: metadata.statistics };
}

/** We store a table's decimal column with a fixed scale, whatever its values have. */
function markPadding({ logicalType }: Footer['columns'][number]): void {
  const [whole, fraction] = DECLARED_DIGITS;
  if (logicalType?.is === 'DECIMAL' && logicalType.scale === fraction && logicalType.precision === whole + fraction)
    logicalType.isPadded = true;
}

function parseFooter(bytes: Buffer, dataEnd: number): Footer {
  const metadata = fieldsOf(readStruct(new ByteReader(bytes)), ids.FileMetaData, 'its footer');
  const elements = listOf(metadata.schema, 'the schema').values();
  const columns = childrenOf(nextElement(elements), elements, {}, 0);
  const leaves = columns.map(leavesOf);
  const pairs = listOf(metadata.key_value_metadata ?? [], 'its metadata').map((pair) => {
    const { key, value } = fieldsOf(pair, ids.KeyValue, 'its metadata');
    return [textOf(key), textOf(value)] as const;
  });
  applyKeyValueMetadata(new Map(pairs), columns, leaves);
  if (textOf(metadata.created_by) === 'millrace') columns.forEach(markPadding);
  const orders = listOf(metadata.column_orders ?? [], 'its column orders');
  for (const [i, leaf] of leaves.flat().entries())
    leaf.hasTypeOrder = fieldsOf(orders[i] ?? [], ids.ColumnOrder, 'a column order').TYPE_ORDER !== undefined;
  let total = 0;
  const groups = Array.from(listOf(metadata.row_groups, 'the list of row groups'), (struct): RowGroup => {
    const group = fieldsOf(struct, ids.RowGroup, 'a row group');
    const firstRow = total;
    const rows = countOf(group.num_rows, 'a number of rows');
    total += rows;
    const stored = listOf(group.columns, 'a list of columns').values();
    const chunks = leaves.map((each) => each.map((leaf) => chunkOf(stored.next().value, leaf, rows, dataEnd)));
    if (!stored.next().done) throw new DecodeError('a row group has more columns than the schema');
    return { firstRow, rows, chunks };
  });
  // Some writers leave the total at 0.
  if (metadata.num_rows !== total && metadata.num_rows !== 0)
    throw new DecodeError('its numbers of rows do not add up');
  return { columns, groups: groups.filter((group) => group.rows > 0), writer: textOf(metadata.created_by) };
}

/** A file ends with its footer, the footer's length, and "PAR1". */
export async function readFooter(file: FileInfo): Promise<Footer> {
  const { path, size } = file;
  try {
    const last = await readBytes(file, Math.max(0, size - USUAL_FOOTER), Math.min(size, USUAL_FOOTER));
    const tail = last.subarray(-8);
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
    if (length > size - 12) throw new DecodeError('it claims to be longer than the file');
    if (length > LARGEST_FOOTER) throw new DecodeError(`it is longer than the limit of ${formatSize(LARGEST_FOOTER)}`);
    const start = size - 8 - length;
    const isRead = length + 8 <= last.length;
    return parseFooter(isRead ? last.subarray(-8 - length, -8) : await readBytes(file, start, length), start);
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    throw new InputError(`${path}, footer: the Parquet file is damaged or unsupported: ${error.message}.`);
  }
}
