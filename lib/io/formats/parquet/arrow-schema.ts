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

interface FlatTable {
  byte(field: number, usual?: number): number;
  text(field: number): string;
  table(field: number): FlatTable;
  tables(field: number): FlatTable[];
}

/** The FlatBuffers table that the offset at `pointer` leads to. Reading outside the bytes throws a RangeError. */
function tableAt(bytes: Buffer, pointer: number): FlatTable {
  const start = pointer + bytes.readUInt32LE(pointer);
  const index = start - bytes.readInt32LE(start);

  /** Where a field is, or 0 if it is left out. */
  function find(field: number): number {
    const offset = 4 + 2 * field < bytes.readUInt16LE(index) ? bytes.readUInt16LE(index + 4 + 2 * field) : 0;
    return offset && start + offset;
  }

  /** Uses the items of a vector or a string, given where they start and how many there are. */
  function withItems<Result>(field: number, use: (first: number, count: number) => Result): Result {
    const at = find(field);
    const vector = at && at + bytes.readUInt32LE(at);
    const count = at && bytes.readUInt32LE(vector);
    if (vector + 4 + count > bytes.length) throw new RangeError();
    return use(vector + 4, count);
  }

  return {
    byte: (field, usual = 0) => (find(field) ? bytes.readUInt8(find(field)) : usual),
    text: (field) => withItems(field, (first, count) => bytes.toString('utf8', first, first + count)),
    table: (field) => tableAt(bytes, find(field) || -1),
    tables: (field) =>
      withItems(field, (first, length) => Array.from({ length }, (_, i) => tableAt(bytes, first + 4 * i))),
  };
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
    const schema = tableAt(message, message.readInt32LE(0) === -1 ? 8 : 4).table(2);
    return new Map(schema.tables(1).map((field) => [field.text(0), leavesOf(field)]));
  } catch (error) {
    throw error instanceof RangeError ? new DecodeError('its Arrow schema cannot be read') : error;
  }
}
