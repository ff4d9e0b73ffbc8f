// What the bytes of each Parquet type mean, as one of our column types and with nothing rounded.
import { isUtf8 } from 'node:buffer';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import type { ColumnType } from '../../../core/job/column.ts';
import { Decimal } from '../../../core/values/types/decimal.ts';
import { CalendarDate, DateTime, Instant } from '../../../core/values/types/time.ts';
import { BadCell } from '../input/cells/bad-cell.ts';
import { JsonError, parseJson } from '../json/parse-json.ts';
import type { Field } from './logical-types.ts';
import { geometryIn } from './wkb.ts';

/** Reads the value of `length` bytes at `at`. `view` and `bytes` are the same memory, which is soon overwritten. */
export type ReadValue = (view: DataView, at: number, length: number, bytes: Buffer) => unknown;

/** Gives a stand-in for a value that cannot be read. A `problem` in words follows the value, as in `is not a date`. */
export type Refuse = (stored: unknown, problem: string | BadCell) => unknown;

export interface StoredType {
  /** A `bigint` column gives numbers where they are exact, which is much quicker. */
  type: ColumnType;
  read: ReadValue;
}

export const DAY = 86_400;
export const FARTHEST_SECOND = 990_000 * 365 * DAY;
const TOO_FAR = 'is about a million years or more from 1970';
/** The problem of a date or time that is stored as the largest integer or its negative, as DuckDB stores infinity. */
export const INFINITE = `is over a million years from 1970. Read the column as text, or give it { nulls: ['infinity', '-infinity'] }`;
export const JULIAN_DAY_OF_1970 = 2_440_588;

/** V8 keeps an integer of 32 bits without allocating, once it knows that it has one. */
export const compact = (integer: number): number => ((integer | 0) === integer ? integer | 0 : integer);

const int32 = (view: DataView, at: number): number => view.getInt32(at, true);

function int64(view: DataView, at: number): number | bigint {
  const low = view.getInt32(at, true);
  const high = view.getInt32(at + 4, true);
  if (high === low >> 31) return low;
  const value = high * 2 ** 32 + (low >>> 0);
  return Number.isSafeInteger(value) ? value : view.getBigInt64(at, true);
}

/** The farthest second that a timestamp may give. In nanoseconds, even the largest integer is a likely time: in 2262. */
export const farthestIn = (perSecond: number): number =>
  perSecond === 1e9 ? FARTHEST_SECOND : Math.min(FARTHEST_SECOND, Math.floor(2 ** 63 / perSecond) - 1);

function refuseFar(stored: number | bigint, largest: number | bigint, refuse: Refuse): unknown {
  if (stored < largest && stored > -largest) return refuse(stored, TOO_FAR);
  return refuse(stored > 0 ? 'infinity' : '-infinity', INFINITE);
}

const uint64: ReadValue = (view, at) => (view.getInt8(at + 7) < 0 ? view.getBigUint64(at, true) : int64(view, at));

const bigEndian: ReadValue = (view, at, length, bytes) => {
  let value = length > 0 ? view.getInt8(at) : 0;
  for (let i = 1; i < length; i++) value = value * 256 + bytes[at + i];
  if (Number.isSafeInteger(value)) return value;
  return BigInt.asIntN(8 * length, BigInt(`0x${bytes.toString('hex', at, at + length)}`));
};

export const binary: ReadValue = (_view, at, length, bytes) => new Uint8Array(bytes.subarray(at, at + length));

export const utf8 =
  (refuse: Refuse): ReadValue =>
  (view, at, length, bytes) => {
    const text = bytes.toString('utf8', at, at + length);
    const isValid = !text.includes('\ufffd') || isUtf8(bytes.subarray(at, at + length));
    return isValid ? text : refuse(binary(view, at, length, bytes), 'is not valid UTF-8');
  };

function json(refuse: Refuse): ReadValue {
  const readText = utf8(refuse);
  return (view, at, length, bytes) => {
    const text = readText(view, at, length, bytes);
    try {
      return typeof text === 'string' ? parseJson(text, { keepsDecimals: true }) : text;
    } catch (error) {
      if (error instanceof JsonError) return refuse(text, error.message);
      throw error;
    }
  };
}

const geometry =
  (refuse: Refuse): ReadValue =>
  (view, at, length, bytes) => {
    try {
      return geometryIn(bytes.subarray(at, at + length));
    } catch (error) {
      if (error instanceof BadCell) return refuse(binary(view, at, length, bytes), error);
      throw error;
    }
  };

/** The number with the fewest digits that a FLOAT would store the same: 19.99 for 19.989999771118164. */
export function shortestFloat(float: number): number {
  if (Math.abs(float) < 2 ** 24) {
    // Arithmetic is several times quicker than text, and exact while the power of ten is.
    for (let scale = 1; scale <= 1e22; scale *= 10) {
      const rounded = Math.round(float * scale) / scale;
      if (Math.fround(rounded) === float) return rounded;
    }
  }
  for (let digits = 1; digits <= 9; digits++) {
    const rounded = Number(float.toPrecision(digits));
    if (Math.fround(rounded) === float) return rounded;
  }
  return float;
}

export function decimalOf(unscaled: unknown, scale: number): Decimal {
  const integer = String(unscaled);
  if (scale === 0) return new Decimal(integer);
  const sign = integer[0] === '-' ? '-' : '';
  const digits = integer.slice(sign.length).padStart(scale + 1, '0');
  return new Decimal(`${sign}${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

const decimal =
  (unscaled: ReadValue, { scale, isPadded }: { scale: number; isPadded?: boolean }): ReadValue =>
  (view, at, length, bytes) => {
    const value = decimalOf(unscaled(view, at, length, bytes), scale);
    return isPadded ? new Decimal(value.digits.replace(/\.?0+$/, '')) : value;
  };

/** As ISO 8601 writes it: `PT90.5S`. */
const duration =
  (perSecond: number): ReadValue =>
  (view, at) => {
    const { digits } = decimalOf(int64(view, at), Math.round(Math.log10(perSecond)));
    const seconds = perSecond > 1 ? digits.replace(/\.?0*$/, '') : digits;
    return seconds[0] === '-' ? `-PT${seconds.slice(1)}S` : `PT${seconds}S`;
  };

/** Exact without a bigint. Dividing as doubles gives the seconds to within one, and the low 32 bits give the remainder. */
function timestamp(perSecond: number, Time: typeof DateTime, refuse: Refuse): ReadValue {
  const nanosecondsPerTick = (1e9 / perSecond) | 0;
  const farthest = farthestIn(perSecond);
  return (view, at) => {
    const low = view.getUint32(at, true);
    let seconds = Math.floor((view.getInt32(at + 4, true) * 2 ** 32 + low) / perSecond);
    if (Math.abs(seconds) > farthest) return refuseFar(int64(view, at), 2n ** 63n - 1n, refuse);
    let ticks = (low - Math.imul(seconds, perSecond)) | 0;
    if (ticks < 0 || ticks >= perSecond) {
      seconds += Math.sign(ticks);
      ticks -= Math.sign(ticks) * perSecond;
    }
    return new Time(compact(seconds), (ticks * nanosecondsPerTick) | 0);
  };
}

/** Nanoseconds into a Julian day, and then the day. */
const int96 =
  (Time: typeof DateTime): ReadValue =>
  (view, at) => {
    const days = BigInt(view.getInt32(at + 8, true) - JULIAN_DAY_OF_1970);
    const nanoseconds = view.getBigInt64(at, true);
    // Spark works in 64 bits of microseconds, which wrap around on the way to a far date and on the way back.
    const micros = BigInt.asIntN(64, days * 86_400_000_000n + nanoseconds / 1000n);
    const total = micros * 1000n + (nanoseconds % 1000n);
    const fraction = ((total % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
    return new Time(Number((total - fraction) / 1_000_000_000n), Number(fraction));
  };

const timeOfDay =
  (ticksAt: ReadValue, perSecond: number, zone: string, refuse: Refuse): ReadValue =>
  (view, at, length, bytes) => {
    const ticks = Number(ticksAt(view, at, length, bytes));
    if (ticks < 0 || ticks > DAY * perSecond) return refuse(ticks, 'is not a time of day');
    if (ticks === DAY * perSecond) return `24:00:00${zone}`;
    const time = new DateTime(Math.floor(ticks / perSecond), (ticks % perSecond) * (1e9 / perSecond));
    return `${time.toString().split('T')[1]}${zone}`;
  };

const uuid: ReadValue = (_view, at, length, bytes) =>
  bytes.toString('hex', at, at + length).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

const interval: ReadValue = (view, at) => ({
  months: view.getUint32(at, true),
  days: view.getUint32(at + 4, true),
  milliseconds: view.getUint32(at + 8, true),
});

function integerType({ type, logicalType }: Field, refuse: Refuse): StoredType {
  const read = type === 'INT32' ? int32 : int64;
  if (logicalType?.is === 'DECIMAL') return { type: 'decimal', read: decimal(read, logicalType) };
  if (logicalType?.is === 'TIME') {
    return { type: 'text', read: timeOfDay(read, logicalType.perSecond, logicalType.isUtc ? 'Z' : '', refuse) };
  }
  if (type === 'INT64') {
    if (logicalType?.is === 'DURATION') return { type: 'text', read: duration(logicalType.perSecond) };
    if (logicalType?.is !== 'TIMESTAMP')
      return { type: 'bigint', read: logicalType?.is === 'UNSIGNED' ? uint64 : read };
    const Time = logicalType.isUtc ? Instant : DateTime;
    return { type: logicalType.isUtc ? 'instant' : 'dateTime', read: timestamp(logicalType.perSecond, Time, refuse) };
  }
  if (logicalType?.is === 'UNSIGNED') return { type: 'integer', read: (view, at) => view.getUint32(at, true) };
  if (logicalType?.is !== 'DATE') return { type: 'integer', read };
  const date: ReadValue = (view, at) => {
    const seconds = int32(view, at) * DAY;
    return Math.abs(seconds) > FARTHEST_SECOND
      ? refuseFar(int32(view, at), 2 ** 31 - 1, refuse)
      : new CalendarDate(compact(seconds));
  };
  return { type: 'date', read: date };
}

function byteArrayType({ logicalType, typeLength }: Field, refuse: Refuse): StoredType {
  if (logicalType?.is === 'STRING') return { type: 'text', read: utf8(refuse) };
  if (logicalType?.is === 'JSON') return { type: 'json', read: json(refuse) };
  if (logicalType?.is === 'DECIMAL') return { type: 'decimal', read: decimal(bigEndian, logicalType) };
  if (logicalType?.is === 'GEOMETRY') return { type: 'geometry', read: geometry(refuse) };
  if (logicalType?.is === 'UUID' && typeLength === 16) return { type: 'text', read: uuid };
  if (logicalType?.is === 'INTERVAL' && typeLength === 12) return { type: 'json', read: interval };
  if (logicalType?.is === 'FLOAT16' && typeLength === 2) {
    return { type: 'number', read: (_view, at, length, bytes) => parseFloat16(bytes.subarray(at, at + length)) };
  }
  return { type: 'binary', read: binary };
}

export function storedTypeOf(leaf: Field, refuse: Refuse): StoredType {
  switch (leaf.type) {
    case 'BOOLEAN':
      return { type: 'boolean', read: (view, at) => view.getUint8(at) === 1 };
    case 'FLOAT':
      return { type: 'number', read: (view, at) => view.getFloat32(at, true) };
    case 'DOUBLE':
      return { type: 'number', read: (view, at) => view.getFloat64(at, true) };
    case 'INT96':
      return leaf.logicalType?.is === 'TIMESTAMP' && leaf.logicalType.isUtc
        ? { type: 'instant', read: int96(Instant) }
        : { type: 'dateTime', read: int96(DateTime) };
    case 'INT32':
    case 'INT64':
      return integerType(leaf, refuse);
    default:
      return byteArrayType(leaf, refuse);
  }
}
