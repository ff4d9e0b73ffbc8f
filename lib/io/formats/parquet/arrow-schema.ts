// Arrow's writers add their own schema to a file, as a FlatBuffer. The numbers below are from Arrow's Schema.fbs.
import { DecodeError } from './bytes.ts';

/** What Arrow knows of a leaf that Parquet may not. */
export interface ArrowLeaf {
  is?: 'TIME' | 'TIMESTAMP' | 'DURATION';
  perSecond: number;
  zone?: string;
  extension?: string;
  extensionDetails?: string;
}

const TYPE = { date: 8, time: 9, timestamp: 10, duration: 18 };
const PER_SECOND = [1, 1e3, 1e6, 1e9];

/** A FlatBuffers table. Reading outside the bytes throws a RangeError. */
class FlatTable {
  private readonly bytes: Buffer;
  private readonly start: number;

  /** The table that the offset at `pointer` leads to. */
  constructor(bytes: Buffer, pointer: number) {
    this.bytes = bytes;
    this.start = pointer + bytes.readUInt32LE(pointer);
  }

  /** Where a field is, or 0 if it is left out. */
  private find(field: number): number {
    const { bytes, start } = this;
    const index = start - bytes.readInt32LE(start);
    const offset = 4 + 2 * field < bytes.readUInt16LE(index) ? bytes.readUInt16LE(index + 4 + 2 * field) : 0;
    return offset && start + offset;
  }

  /** Where the items of a vector or a string start, and how many there are. */
  private items(field: number): { first: number; count: number } {
    const at = this.find(field);
    if (!at) return { first: 0, count: 0 };
    const vector = at + this.bytes.readUInt32LE(at);
    const count = this.bytes.readUInt32LE(vector);
    if (vector + 4 + count > this.bytes.length) throw new RangeError();
    return { first: vector + 4, count };
  }

  byte(field: number, usual = 0): number {
    const at = this.find(field);
    return at ? this.bytes.readUInt8(at) : usual;
  }

  text(field: number): string {
    const { first, count } = this.items(field);
    return this.bytes.toString('utf8', first, first + count);
  }

  table(field: number): FlatTable {
    return new FlatTable(this.bytes, this.find(field) || -1);
  }

  tables(field: number): FlatTable[] {
    const { first, count } = this.items(field);
    return Array.from({ length: count }, (_, i) => new FlatTable(this.bytes, first + 4 * i));
  }
}

function timeIn(field: FlatTable): ArrowLeaf {
  const type = field.byte(2);
  const unit = (usual: number) => PER_SECOND[field.table(3).byte(0, usual) & 3];
  if (type === TYPE.timestamp) return { is: 'TIMESTAMP', perSecond: unit(0), zone: field.table(3).text(1) };
  if (type === TYPE.date) return { is: 'TIMESTAMP', perSecond: 1e3 };
  if (type === TYPE.duration) return { is: 'DURATION', perSecond: unit(1) };
  return type === TYPE.time ? { is: 'TIME', perSecond: unit(1) } : { perSecond: 0 };
}

/** The leaves of each column, depth first, as Parquet has them too. */
export function arrowColumns(message: Buffer): Map<string, ArrowLeaf[]> {
  // Offsets in a damaged schema can lead to one field any number of times.
  let fieldsLeft = message.length / 4;

  function leavesOf(field: FlatTable): ArrowLeaf[] {
    if (fieldsLeft-- < 0) throw new RangeError();
    const children = field.tables(5);
    if (children.length > 0) return children.flatMap(leavesOf);
    const notes = new Map(field.tables(6).map((pair) => [pair.text(0), pair.text(1)]));
    const extensionDetails = notes.get('ARROW:extension:metadata');
    return [{ ...timeIn(field), extension: notes.get('ARROW:extension:name'), extensionDetails }];
  }

  try {
    const schema = new FlatTable(message, message.readInt32LE(0) === -1 ? 8 : 4).table(2);
    return new Map(schema.tables(1).map((field) => [field.text(0), leavesOf(field)]));
  } catch (error) {
    throw error instanceof RangeError ? new DecodeError('its Arrow schema cannot be read') : error;
  }
}
