import type { CompressionCodec } from 'hyparquet';
import { CompressionCodecs, FieldRepetitionTypes, ParquetTypes } from 'hyparquet/src/constants.js';
import type { FileInfo, OpenFile } from '../../storage/storage.ts';
import { openFile } from '../../storage/stores.ts';
import { InputError } from '../../support/errors.ts';
import { formatSize, KB, MB } from '../../support/sizes.ts';
import { type Field, meaningOf, takeMeaningsFrom } from './logical-types.ts';
import { Cursor, countOf, Damage, memberOf, readStruct, type Struct, structOf, structsOf } from './thrift.ts';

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
      meaning: meaningOf(element),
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
  const start = Math.min(...offsets);
  const bytes = countOf(metadata[7], "a column's size");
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
  const notes = structsOf(metadata[5] ?? [], 'its metadata').map((pair) => [pair[1], pair[2]] as const);
  takeMeaningsFrom(new Map(notes), columns, leaves);
  let total = 0;
  const groups = structsOf(metadata[4], 'the list of row groups').map((group): RowGroup => {
    const firstRow = total;
    const rows = countOf(group[3], 'a number of rows');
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
export async function readFooter(info: FileInfo): Promise<Footer> {
  const { path, size } = info;
  const file = await openFile(info);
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
    if (length > size - 12) throw new Damage('it claims to be longer than the file');
    if (length > LARGEST_FOOTER) throw new Damage(`it is longer than the limit of ${formatSize(LARGEST_FOOTER)}`);
    const start = size - 8 - length;
    const isRead = length + 8 <= last.length;
    return parseFooter(isRead ? last.subarray(-8 - length, -8) : await readBytes(file, start, length), start);
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    throw new InputError(`${path}, footer: the Parquet file is damaged or unsupported: ${error.message}.`);
  } finally {
    file.close();
  }
}
