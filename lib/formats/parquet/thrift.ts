// Thrift's compact protocol, in which the footer and the page headers are written. hyparquet's decoder allocates
// whatever length a list claims, so one damaged byte can exhaust the heap. This one believes only the bytes it has.

/** The file cannot be decoded. The message gives the cause, and whoever catches it adds the file and the place. */
export class Damage extends Error {}
export class EndOfBytes extends Damage {}

/** Fields by their numbers in parquet.thrift. */
export type Struct = Record<number, unknown>;

const DEEPEST = 16;

/** A position in some bytes. Reading past their end throws. */
export class Cursor {
  readonly bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  /** Moves on by `length` bytes, and returns where they start. */
  skip(length: number): number {
    if (!(length >= 0 && length <= this.bytes.length - this.at)) throw new EndOfBytes('its data ends too soon');
    this.at += length;
    return this.at - length;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  rest(): Buffer {
    return this.take(this.bytes.length - this.at);
  }

  uint32(): number {
    return this.bytes.readUInt32LE(this.skip(4));
  }

  varint(): number {
    for (let value = 0, weight = 1; weight < 2 ** 70; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
    throw new Damage('a number has too many digits');
  }

  zigzag(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
}

function readList(cursor: Cursor, depth: number): unknown[] {
  const header = cursor.byte();
  const type = header & 15;
  const items = [];
  for (let left = header >> 4 === 15 ? cursor.varint() : header >> 4; left > 0; left--) {
    items.push(type === 1 || type === 2 ? cursor.byte() === 1 : readValue(cursor, type, depth));
  }
  return items;
}

function readValue(cursor: Cursor, type: number, depth: number): unknown {
  if (depth > DEEPEST) throw new Damage('its fields are nested too deeply');
  if (type === 1 || type === 2) return type === 1;
  if (type === 3) return cursor.byte();
  if (type >= 4 && type <= 6) return cursor.zigzag();
  if (type === 7) return cursor.bytes.readDoubleLE(cursor.skip(8));
  if (type === 8) return cursor.bytes.toString('utf8', cursor.skip(cursor.varint()), cursor.at);
  if (type === 9 || type === 10) return readList(cursor, depth + 1);
  if (type === 12) return readStruct(cursor, depth + 1);
  throw new Damage(`a field has the unknown type ${type}`);
}

export function readStruct(cursor: Cursor, depth = 0): Struct {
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
  throw new Damage(`${what} is missing or impossible`);
}

export function structOf(value: unknown, what: string): Struct {
  if (Array.isArray(value)) return value;
  throw new Damage(`${what} is missing`);
}

export const structsOf = (value: unknown, what: string): Struct[] =>
  Array.from(structOf(value, what) as unknown[], (item) => structOf(item, what));

/** A field that must be one of an enumeration. */
export function memberOf<Name>(names: readonly Name[], value: unknown, what: string): Name {
  const name = names[countOf(value, what)];
  if (name === undefined) throw new Damage(`${what} is number ${value}, which is unknown`);
  return name;
}
