import type { SchemaElement } from 'hyparquet';
import { MillraceError } from '../../support/errors.ts';
import type { DateTime } from '../../values/time.ts';
import { cellText, instantOf, jsonText } from '../cell-text.ts';
import type { OutputColumn } from '../output-format.ts';

/** A value on its way into a page. It is a primitive, so that a Map can find its repeats. */
export type Stored = number | bigint | string;

/** How one of our column types is kept in Parquet. */
export interface ColumnStorage {
  element: SchemaElement;
  /** For a value that is not null. */
  store(value: unknown): Stored;
  /** Lays values out in the PLAIN encoding. */
  plain(values: Stored[]): Uint8Array;
}

/** Other readers round a decimal with more digits, so a longer one is kept as text. */
const MOST_DECIMAL_DIGITS = 38;

const fixedWidth =
  (width: number, put: (view: DataView, at: number, value: Stored) => void) =>
  (values: Stored[]): Uint8Array => {
    const view = new DataView(new ArrayBuffer(values.length * width));
    for (let i = 0; i < values.length; i++) put(view, i * width, values[i]);
    return new Uint8Array(view.buffer);
  };

const int32s = fixedWidth(4, (view, at, value) => view.setInt32(at, value as number, true));
const doubles = fixedWidth(8, (view, at, value) => view.setFloat64(at, Number(value), true));
const int64s = fixedWidth(8, (view, at, value) => {
  if (typeof value !== 'number') return view.setBigInt64(at, value as bigint, true);
  view.setUint32(at, value >>> 0, true);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
});
const bigEndianInt128s = fixedWidth(16, (view, at, value) => {
  view.setBigInt64(at, (value as bigint) >> 64n);
  view.setBigUint64(at + 8, value as bigint);
});

function bits(values: Stored[]): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(values.length / 8));
  for (let i = 0; i < values.length; i++) bytes[i >> 3] |= (values[i] as number) << (i & 7);
  return bytes;
}

const byteArrays =
  (encoding: 'utf8' | 'latin1') =>
  (values: Stored[]): Uint8Array => {
    const texts = values as string[];
    const bytes = Buffer.allocUnsafe(texts.reduce((most, text) => most + 4 + 3 * text.length, 0));
    let end = 0;
    for (const text of texts) {
      const length = bytes.write(text, end + 4, encoding);
      end = bytes.writeUInt32LE(length, end) + length;
    }
    return bytes.subarray(0, end);
  };

function ticksOf(value: unknown, { name, nanoseconds }: OutputColumn): Stored {
  const time = value instanceof Date ? instantOf(value) : (value as DateTime);
  const [perSecond, fraction] = nanoseconds ? [1e9, time.nanosecond] : [1e6, time.nanosecond / 1000];
  if (Number.isInteger(fraction)) {
    if (Math.abs(time.epochSeconds * perSecond) < 2 ** 52) return time.epochSeconds * perSecond + fraction;
    const ticks = BigInt(time.epochSeconds) * BigInt(perSecond) + BigInt(fraction);
    if (BigInt.asIntN(64, ticks) === ticks) return ticks;
  }
  const unit = nanoseconds ? 'nanoseconds, which reach from 1677 to 2262' : 'microseconds';
  throw new MillraceError(`Column "${name}" holds ${time}, which does not fit a Parquet timestamp in ${unit}.`);
}

function unscaled(value: unknown, scale: number): bigint {
  const [whole, fraction = ''] = String(value).split('.');
  return BigInt(whole + fraction.padEnd(scale, '0'));
}

export function storageOf(column: OutputColumn): ColumnStorage {
  const kept = (type: Partial<SchemaElement>, plain: ColumnStorage['plain'], store: ColumnStorage['store']) => ({
    element: { name: column.name, repetition_type: 'OPTIONAL' as const, ...type },
    plain,
    store,
  });
  const text = kept(
    { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
    byteArrays('utf8'),
    (value) => cellText(value) as string,
  );

  switch (column.type) {
    case 'text':
      return text;
    case 'json':
    case 'geometry':
      return kept({ type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } }, text.plain, jsonText);
    case 'binary':
      return kept({ type: 'BYTE_ARRAY' }, byteArrays('latin1'), (value) =>
        Buffer.from(value as Uint8Array).toString('latin1'),
      );
    case 'boolean':
      return kept({ type: 'BOOLEAN' }, bits, Number);
    case 'integer':
    case 'bigint':
      return kept({ type: 'INT64' }, int64s, (value) => value as number | bigint);
    case 'number':
    case 'longitude':
    case 'latitude':
      // A Map takes -0 for 0.
      return kept({ type: 'DOUBLE' }, doubles, (value) => (Object.is(value, -0) ? '-0' : Number(value)));
    case 'date': {
      const type = { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } } as const;
      return kept(type, int32s, (value) => (value as DateTime).epochDays);
    }
    case 'dateTime':
    case 'instant': {
      const [isAdjustedToUTC, unit] = [column.type === 'instant', column.nanoseconds ? 'NANOS' : 'MICROS'] as const;
      const logical_type = { type: 'TIMESTAMP', isAdjustedToUTC, unit } as const;
      return kept({ type: 'INT64', logical_type }, int64s, (value) => ticksOf(value, column));
    }
    case 'decimal': {
      const [whole, scale] = column.digits ?? [Infinity, 0];
      const precision = whole + scale;
      if (precision > MOST_DECIMAL_DIGITS) return text;
      const logical_type = { type: 'DECIMAL', precision, scale } as const;
      const type = { converted_type: 'DECIMAL', precision, scale, logical_type } as const;
      const store = (value: unknown) => unscaled(value, scale);
      if (precision <= 18) return kept({ ...type, type: 'INT64' }, int64s, store);
      return kept({ ...type, type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16 }, bigEndianInt128s, store);
    }
  }
}
