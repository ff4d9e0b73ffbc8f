// A VARIANT is a value of any shape. Its `metadata` lists the names that its objects use, its `value` is in the binary
// form of Parquet's VariantEncoding.md, and any part of it may have been moved out into `typed_value` ("shredded").
import { MAX_NESTING } from '../input/limits.ts';
import { ByteReader, DecodeError, viewOf } from './bytes.ts';
import type { Field, LogicalType } from './logical-types.ts';
import { decimalOf, storedTypeOf } from './stored-types.ts';

type Parts = Record<string, unknown>;
type ReadPrimitive = (cursor: ByteReader) => unknown;

const cursorOver = (bytes: Uint8Array) => new ByteReader(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
const unsigned = (cursor: ByteReader, width: number): number => cursor.bytes.readUIntLE(cursor.skip(width), width);

function refuse(_stored: unknown, problem: unknown): never {
  throw new DecodeError(`a value in a variant ${problem}`);
}

/** Reads as a leaf of this type is read. A width of 0 means that a length comes first. */
function asLeaf(type: Field['type'], width: number, logicalType?: LogicalType) {
  const leaf = {
    name: '',
    type,
    typeLength: width,
    logicalType,
    isRepeated: false,
    definition: 0,
    repetition: 0,
    children: [],
  };
  const { read } = storedTypeOf(leaf, refuse);
  return (cursor: ByteReader, length = width || cursor.uint32()) =>
    read(viewOf(cursor.bytes), cursor.skip(length), length, cursor.bytes);
}

const decimal =
  (width: number): ReadPrimitive =>
  (cursor) => {
    const scale = cursor.byte();
    const hex = Buffer.from(cursor.take(width)).reverse().toString('hex');
    return decimalOf(BigInt.asIntN(8 * width, BigInt(`0x${hex}`)), scale);
  };

const timestamp = (perSecond: number, isUtc: boolean) => asLeaf('INT64', 8, { is: 'TIMESTAMP', perSecond, isUtc });
const text = asLeaf('BYTE_ARRAY', 0, { is: 'STRING' });

/** By their numbers in the specification. */
const PRIMITIVES: ReadPrimitive[] = [
  () => null,
  () => true,
  () => false,
  (cursor) => cursor.bytes.readInt8(cursor.skip(1)),
  (cursor) => cursor.bytes.readInt16LE(cursor.skip(2)),
  asLeaf('INT32', 4),
  asLeaf('INT64', 8),
  asLeaf('DOUBLE', 8),
  decimal(4),
  decimal(8),
  decimal(16),
  asLeaf('INT32', 4, { is: 'DATE' }),
  timestamp(1e6, true),
  timestamp(1e6, false),
  asLeaf('FLOAT', 4),
  asLeaf('BYTE_ARRAY', 0),
  text,
  asLeaf('INT64', 8, { is: 'TIME', perSecond: 1e6 }),
  timestamp(1e9, true),
  timestamp(1e9, false),
  asLeaf('FIXED_LEN_BYTE_ARRAY', 16, { is: 'UUID' }),
];

function integers(cursor: ByteReader, count: number, width: number): number[] {
  const list = new ByteReader(cursor.take(count * width));
  return Array.from({ length: count }, () => unsigned(list, width));
}

function namesIn(metadata: unknown): string[] {
  if (!(metadata instanceof Uint8Array)) throw new DecodeError('a variant has no metadata');
  const cursor = cursorOver(metadata);
  const header = cursor.byte();
  if ((header & 15) !== 1) throw new DecodeError(`version ${header & 15} of VARIANT is not supported`);
  const width = (header >> 6) + 1;
  const offsets = integers(cursor, unsigned(cursor, width) + 1, width);
  return offsets.slice(1).map((end, i) => text(cursor, end - offsets[i]) as string);
}

function decode(bytes: Uint8Array, names: string[]): unknown {
  // Offsets in a damaged value can lead to one item any number of times.
  let valuesLeft = bytes.length;

  function valueIn(cursor: ByteReader, depth: number): unknown {
    if (depth > MAX_NESTING || valuesLeft-- < 0) throw new DecodeError('a variant is nested too deeply');
    const first = cursor.byte();
    const header = first >> 2;
    if ((first & 3) === 1) return text(cursor, header);
    if ((first & 3) === 0) return (PRIMITIVES[header] ?? refuse(first, `has the unknown type ${header}`))(cursor);

    const isObject = (first & 3) === 2;
    const count = unsigned(cursor, header & (isObject ? 16 : 4) ? 4 : 1);
    const ids = isObject ? integers(cursor, count, ((header >> 2) & 3) + 1) : [];
    const offsets = integers(cursor, count + 1, (header & 3) + 1);
    const body = cursor.take(offsets[count]);
    const items = offsets.slice(0, count).map((offset) => valueIn(new ByteReader(body.subarray(offset)), depth + 1));
    if (!isObject) return items;
    return Object.fromEntries(ids.map((id, i) => [names[id] ?? refuse(id, 'has no name'), items[i]]));
  }

  return valueIn(cursorOver(bytes), 0);
}

/** Puts the shredded parts back into a value. It gives undefined for a member that an object does not have. */
function unshredded(group: Field, parts: Parts | null, names: string[]): unknown {
  const rest = parts?.value instanceof Uint8Array ? decode(parts.value, names) : undefined;
  const shredded = parts?.typed_value ?? null;
  const typed = group.children.find(({ name }) => name === 'typed_value');
  if (!typed || shredded === null) return rest;
  if (typed.type) return shredded;
  if (Array.isArray(shredded)) {
    const [element = typed] = typed.children[0].children;
    return shredded.map((item) => unshredded(element, item, names) ?? null);
  }
  const members = typed.children.map((each) => [
    each.name,
    unshredded(each, (shredded as Parts)[each.name] as Parts, names),
  ]);
  return Object.fromEntries([...members.filter(([, value]) => value !== undefined), ...Object.entries(rest ?? {})]);
}

/** The value that a VARIANT field's struct stands for. */
export const variantOf = (field: Field, struct: unknown): unknown =>
  unshredded(field, struct as Parts, namesIn((struct as Parts).metadata)) ?? null;
