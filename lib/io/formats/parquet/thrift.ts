// Thrift's compact protocol, in which the footer and the page headers are written. hyparquet's decoder allocates
// whatever length a list claims, so one damaged byte can exhaust the heap. This one believes only the bytes it has.
import { type ByteReader, DecodeError } from './bytes.ts';

/** A struct's fields, each at the index of its id. `fieldsOf` gives them their names. */
type Struct = unknown[];

const TYPE = { TRUE: 1, FALSE: 2, I8: 3, I16: 4, I32: 5, I64: 6, DOUBLE: 7, BINARY: 8, LIST: 9, SET: 10, STRUCT: 12 };
const MAX_DEPTH = 16;

function readList(cursor: ByteReader, depth: number): unknown[] {
  const header = cursor.byte();
  const type = header & 15;
  const items = [];
  for (let left = header >> 4 === 15 ? cursor.varint() : header >> 4; left > 0; left--) {
    items.push(
      type === TYPE.TRUE || type === TYPE.FALSE ? cursor.byte() === TYPE.TRUE : readValue(cursor, type, depth),
    );
  }
  return items;
}

function readValue(cursor: ByteReader, type: number, depth: number): unknown {
  if (depth > MAX_DEPTH) throw new DecodeError('its fields are nested too deeply');
  if (type === TYPE.TRUE || type === TYPE.FALSE) return type === TYPE.TRUE;
  if (type === TYPE.I8) return cursor.byte();
  if (type >= TYPE.I16 && type <= TYPE.I64) return cursor.zigzag();
  if (type === TYPE.DOUBLE) return cursor.bytes.readDoubleLE(cursor.skip(8));
  if (type === TYPE.BINARY) return cursor.take(cursor.varint());
  if (type === TYPE.LIST || type === TYPE.SET) return readList(cursor, depth + 1);
  if (type === TYPE.STRUCT) return readStruct(cursor, depth + 1);
  throw new DecodeError(`a field has the unknown type ${type}`);
}

export function readStruct(cursor: ByteReader, depth = 0): Struct {
  const struct: Struct = [];
  for (let id = 0, header = cursor.byte(); header !== 0; header = cursor.byte()) {
    id = header >> 4 === 0 ? cursor.zigzag() : id + (header >> 4);
    const value = readValue(cursor, header & 15, depth);
    if (id > 0 && id < 64) struct[id] = value;
  }
  return struct;
}

/** A field that must be a count, a size or an offset. */
export function countOf(value: unknown, what: string): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
  throw new DecodeError(`${what} is missing or impossible`);
}

/** A field that holds a string, or undefined if it does not. */
export const textOf = (value: unknown): string | undefined => (value instanceof Buffer ? String(value) : undefined);

/** A field that must be a list. */
export function listOf(value: unknown, what: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new DecodeError(`${what} is missing`);
}

/** A field that must be a struct, as an object. `ids` is one of the tables in metadata.ts. */
export function fieldsOf<Name extends string>(
  value: unknown,
  ids: Record<Name, number>,
  what: string,
): Record<Name, unknown> {
  const struct = listOf(value, what);
  const fields = {} as Record<Name, unknown>;
  for (const name in ids) fields[name] = struct[ids[name]];
  return fields;
}

/** A field that must be a union: the name and the value of the member that is set. An unknown one goes by its id. */
export function unionOf(value: unknown, ids: Record<string, number>, what: string): [name: string, value: unknown] {
  const [[id, member] = ['', undefined]] = Object.entries(listOf(value, what));
  return [Object.keys(ids).find((name) => ids[name] === Number(id)) ?? id, member];
}

/** A field that must be one of an enumeration. */
export function memberOf<Name>(names: readonly Name[], value: unknown, what: string): Name {
  const name = names[countOf(value, what)];
  if (name === undefined) throw new DecodeError(`${what} is number ${value}, which is unknown`);
  return name;
}
