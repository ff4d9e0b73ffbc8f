// Decodes numbers and times a batch at a time into typed arrays, making no object for any value. A loop writes NaN for
// a value that it cannot handle, such as one out of range, and the slower `read` of stored-types.ts then reads that one.
import type { Column } from '../../../core/job/column.ts';
import { widthOf } from './encodings.ts';
import type { Field } from './logical-types.ts';
import { DAY, FARTHEST_SECOND, farthestIn, JULIAN_DAY_OF_1970 } from './stored-types.ts';
import type { DecodeNumbers, NumberKind, ValueReader } from './value-table.ts';
import { offsetsIn } from './zones.ts';

const SAFE = Number.MAX_SAFE_INTEGER;
/** The powers of ten that a double holds exactly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const LIMITS = { longitude: 180, latitude: 90 };

const int32s: DecodeNumbers = (view, at, count, { numbers }) => {
  for (let i = 0; i < count; i++) numbers[i] = view.getInt32(at + 4 * i, true);
};

const int64s: DecodeNumbers = (view, at, count, { numbers }) => {
  for (let i = 0; i < count; i++) {
    const value = view.getInt32(at + 8 * i + 4, true) * 2 ** 32 + view.getUint32(at + 8 * i, true);
    numbers[i] = Math.abs(value) <= SAFE ? value : Number.NaN;
  }
};

const floats: DecodeNumbers = (view, at, count, { numbers }) => {
  for (let i = 0; i < count; i++) numbers[i] = view.getFloat32(at + 4 * i, true);
};

const doubles: DecodeNumbers = (view, at, count, { numbers }) => {
  for (let i = 0; i < count; i++) numbers[i] = view.getFloat64(at + 8 * i, true);
};

const bigEndians =
  (width: number): DecodeNumbers =>
  (view, start, count, { numbers }) => {
    for (let i = 0, at = start; i < count; i++) {
      const end = at + width;
      let value = view.getInt8(at++);
      for (; ((end - at) & 3) !== 0; at++) value = value * 256 + view.getUint8(at);
      for (; at < end; at += 4) value = value * 2 ** 32 + view.getUint32(at);
      numbers[i] = Math.abs(value) <= SAFE ? value : Number.NaN;
    }
  };

/** Decodes a batch, and then changes it. Each change has a loop of its own, so that no call is made for each value. */
const andThen =
  (decode: DecodeNumbers, change: (numbers: Float64Array, count: number) => void): DecodeNumbers =>
  (view, at, count, into) => {
    decode(view, at, count, into);
    change(into.numbers, count);
  };

const within = (least: number, most: number, decode: DecodeNumbers): DecodeNumbers =>
  andThen(decode, (numbers, count) => {
    for (let i = 0; i < count; i++) if (numbers[i] < least || numbers[i] > most) numbers[i] = Number.NaN;
  });

const whole = (decode: DecodeNumbers): DecodeNumbers =>
  andThen(decode, (numbers, count) => {
    for (let i = 0; i < count; i++) numbers[i] = Number.isSafeInteger(numbers[i]) ? numbers[i] + 0 : Number.NaN;
  });

/** Multiplying by it splits a double into two halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;

/** By how much `a * b` exceeds the double that is nearest to it (Dekker). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/**
 * The double nearest to a two's complement integer of `width` bytes over an exact `divisor`, worked out to about 100
 * bits. NaN if it lies so near the middle of two doubles that this cannot tell.
 */
function wideQuotient(view: DataView, at: number, width: number, isLittleEndian: boolean, divisor: number): number {
  // The integer is `high + low`.
  let high = view.getInt8(isLittleEndian ? at + width - 1 : at);
  let low = 0;
  for (let i = 1; i < width; i++) {
    const byte = view.getUint8(isLittleEndian ? at + width - 1 - i : at + i);
    const shifted = high * 256;
    high = shifted + byte;
    low = low * 256 + (byte - (high - shifted));
  }
  const quotient = high / divisor;
  const correction = (high - quotient * divisor - productError(quotient, divisor) + low) / divisor;
  const doubt = Math.abs(quotient) * 2 ** -85;
  const nearest = quotient + (correction + doubt);
  return nearest === quotient + (correction - doubt) ? nearest : Number.NaN;
}

/**
 * Both the integer and the power of ten are exact, so their quotient is the nearest double.
 * `mayRound` allows the nearest double to stand for a decimal that has more digits than a double.
 */
const decimals =
  (leaf: Field, divisor: number, mayRound: boolean, decodeIntegers: DecodeNumbers): DecodeNumbers =>
  (view, at, count, into) => {
    decodeIntegers(view, at, count, into);
    const { numbers } = into;
    const width = widthOf(leaf);
    for (let i = 0; i < count; i++) {
      const isWide = Number.isNaN(numbers[i]) && mayRound;
      numbers[i] = isWide
        ? wideQuotient(view, at + i * width, width, leaf.type === 'INT64', divisor)
        : numbers[i] / divisor;
    }
  };

function integersOf({ type, typeLength = 0 }: Field): DecodeNumbers | undefined {
  if (type === 'FIXED_LEN_BYTE_ARRAY') return typeLength <= 32 ? bigEndians(typeLength) : undefined;
  return type === 'INT32' ? int32s : type === 'INT64' ? int64s : undefined;
}

function quantitiesOf(leaf: Field, mayRound: boolean): DecodeNumbers | undefined {
  const { type, logicalType } = leaf;
  if (type === 'FLOAT') return floats;
  if (type === 'DOUBLE') return doubles;
  const integers = integersOf(leaf);
  if (integers && logicalType?.is === 'DECIMAL') {
    const divisor = POWERS_OF_TEN[logicalType.scale];
    return divisor === undefined ? undefined : decimals(leaf, divisor, mayRound, integers);
  }
  if (!integers || type === 'FIXED_LEN_BYTE_ARRAY') return undefined;
  if (logicalType?.is === 'UNSIGNED') return within(0, SAFE, integers);
  return logicalType ? undefined : integers;
}

const days: DecodeNumbers = (view, at, count, { numbers }) => {
  for (let i = 0; i < count; i++) {
    const seconds = view.getInt32(at + 4 * i, true) * DAY;
    numbers[i] = Math.abs(seconds) <= FARTHEST_SECOND ? seconds : Number.NaN;
  }
};

/** Dividing as doubles gives the seconds to within one. The low 32 bits then give the exact remainder. */
const timestamps =
  (ticksPerSecond: number): DecodeNumbers =>
  (view, at, count, { numbers, nanoseconds }) => {
    const perSecond = ticksPerSecond | 0;
    const farthest = farthestIn(perSecond);
    const nanosecondsPerTick = (1e9 / perSecond) | 0;
    const hasFractions = nanoseconds.length > 0;
    for (let i = 0; i < count; i++) {
      const low = view.getUint32(at + 8 * i, true);
      let seconds = Math.floor((view.getInt32(at + 8 * i + 4, true) * 2 ** 32 + low) / perSecond);
      let ticks = (low - Math.imul(seconds, perSecond)) | 0;
      if (ticks < 0 || ticks >= perSecond) {
        seconds += Math.sign(ticks);
        ticks -= Math.sign(ticks) * perSecond;
      }
      numbers[i] = Math.abs(seconds) < farthest ? seconds : Number.NaN;
      if (hasFractions) nanoseconds[i] = Math.imul(ticks, nanosecondsPerTick);
    }
  };

/** Nanoseconds into a Julian day, and then the day. */
const int96s: DecodeNumbers = (view, start, count, { numbers, nanoseconds }) => {
  const hasFractions = nanoseconds.length > 0;
  for (let i = 0, at = start; i < count; i++, at += 12) {
    const intoDay = view.getUint32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
    const day = view.getInt32(at + 8, true) - JULIAN_DAY_OF_1970;
    const seconds = Math.floor(intoDay / 1e9);
    numbers[i] = seconds < DAY && Math.abs(day) < 1e7 ? day * DAY + seconds : Number.NaN;
    if (hasFractions) nanoseconds[i] = intoDay - seconds * 1e9;
  }
};

function onClockOf(zone: string, decode: DecodeNumbers): DecodeNumbers {
  const offsetAt = offsetsIn(zone);
  return andThen(decode, (numbers, count) => {
    for (let i = 0; i < count; i++) if (!Number.isNaN(numbers[i])) numbers[i] += offsetAt(numbers[i]);
  });
}

const atMidnight = (decode: DecodeNumbers): DecodeNumbers =>
  andThen(decode, (numbers, count) => {
    for (let i = 0; i < count; i++) numbers[i] = Math.floor(numbers[i] / DAY) * DAY;
  });

function timesOf({ type, logicalType }: Field, kind: 'date' | 'dateTime' | 'instant'): DecodeNumbers | undefined {
  if (type === 'INT32' && logicalType?.is === 'DATE') return kind === 'instant' ? undefined : days;
  const timestamp = logicalType?.is === 'TIMESTAMP' ? logicalType : undefined;
  const stored = type === 'INT96' ? int96s : type === 'INT64' && timestamp && timestamps(timestamp.perSecond);
  if (!stored) return undefined;
  if (kind === 'instant') return timestamp?.isUtc === false ? undefined : stored;
  const onClock = timestamp?.zone ? onClockOf(timestamp.zone, stored) : stored;
  return kind === 'date' ? atMidnight(onClock) : onClock;
}

function decoderOf(leaf: Field, type: Column['type']): ValueReader['numbers'] {
  const as = (kind: NumberKind, decode?: DecodeNumbers) => decode && { kind, decode };
  if (type === 'date' || type === 'dateTime' || type === 'instant') return as(type, timesOf(leaf, type));
  if (type === 'integer' || type === 'bigint') {
    const decode = quantitiesOf(leaf, false);
    const isWhole = leaf.type?.startsWith('INT') && leaf.logicalType?.is !== 'DECIMAL';
    return as(type, decode && (isWhole ? decode : whole(decode)));
  }
  if (type !== 'number' && type !== 'longitude' && type !== 'latitude') return undefined;
  const decode = quantitiesOf(leaf, true);
  return as('number', decode && (type === 'number' ? decode : within(-LIMITS[type], LIMITS[type], decode)));
}

/** The way to decode a leaf straight to a column's type, if there is one. */
export function numbersOf(leaf: Field, { type, nulls = [] }: Column): ValueReader['numbers'] {
  const plan = decoderOf(leaf, type);
  // A spelling of null such as -999 decodes as a number, so such numbers are left to `read`.
  const spellings = nulls.filter((each) => typeof each !== 'string' || /\d|Infinity/.test(each));
  if (!plan || spellings.length === 0) return plan;
  const suspects = spellings.map((each) => (typeof each === 'string' ? Number(each) : Number.NaN));
  if (suspects.some(Number.isNaN) || !['number', 'integer', 'bigint'].includes(plan.kind)) return undefined;
  const decode = andThen(plan.decode, (numbers, count) => {
    for (let i = 0; i < count; i++) if (suspects.includes(numbers[i])) numbers[i] = Number.NaN;
  });
  return { kind: plan.kind, decode };
}
