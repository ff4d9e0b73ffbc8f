import type { SchemaElement } from 'hyparquet';
import { MillraceError } from '../../../../core/support/errors.ts';
import type { ByteBuffer } from '../../../../core/values/codec/byte-buffer.ts';
import type { DateTime } from '../../../../core/values/types/time.ts';
import { cellText, instantOf, jsonText } from '../../output/cell-text.ts';
import type { OutputColumn } from '../../output/output-format.ts';

/** Appends a value that is not null, in the PLAIN encoding; but a boolean takes a byte. There is room for 16 bytes. */
type Put = (to: ByteBuffer, value: never) => void;

/** How one of our column types is kept in Parquet. */
export interface ColumnStorage {
  element: SchemaElement;
  put: Put;
}

/** Other readers round a decimal with more digits, so a longer one is kept as text. */
const MOST_DECIMAL_DIGITS = 38;
/** From this length on, Node copies a string sooner than a loop does. */
const LONG_TEXT = 64;

function putInt64(to: ByteBuffer, value: number | bigint): void {
  if (typeof value === 'number') {
    to.view.setInt32(to.length, value | 0, true);
    to.view.setInt32(to.length + 4, Math.floor(value / 2 ** 32), true);
  } else to.view.setBigInt64(to.length, value, true);
  to.length += 8;
}

function putDouble(to: ByteBuffer, value: number | bigint): void {
  to.view.setFloat64(to.length, typeof value === 'number' ? value : Number(value), true);
  to.length += 8;
}

function putDate(to: ByteBuffer, value: DateTime): void {
  to.view.setInt32(to.length, value.epochDays, true);
  to.length += 4;
}

function putText(to: ByteBuffer, value: unknown): void {
  const text = typeof value === 'string' ? value : (cellText(value) as string);
  to.reserve(4 + 3 * text.length);
  const { bytes } = to;
  const start = to.length + 4;
  let length = 0;
  for (; length < text.length && text.length < LONG_TEXT; length++) {
    const unit = text.charCodeAt(length);
    if (unit > 0x7f) break;
    bytes[start + length] = unit;
  }
  if (length < text.length) length = bytes.write(text, start);
  to.view.setInt32(to.length, length, true);
  to.length = start + length;
}

function putBytes(to: ByteBuffer, value: Uint8Array): void {
  to.reserve(4 + value.length);
  to.view.setInt32(to.length, value.length, true);
  to.bytes.set(value, to.length + 4);
  to.length += 4 + value.length;
}

function ticksOf(value: DateTime | Date, { name, nanoseconds }: OutputColumn): number | bigint {
  const time = value instanceof Date ? instantOf(value) : value;
  const perSecond = nanoseconds ? 1e9 : 1e6;
  const fraction = nanoseconds ? time.nanosecond : time.nanosecond / 1000;
  if (Number.isInteger(fraction)) {
    if (Math.abs(time.epochSeconds * perSecond) < 2 ** 52) return time.epochSeconds * perSecond + fraction;
    const ticks = BigInt(time.epochSeconds) * BigInt(perSecond) + BigInt(fraction);
    if (BigInt.asIntN(64, ticks) === ticks) return ticks;
  }
  const unit = nanoseconds ? 'nanoseconds, which reach from 1677 to 2262' : 'microseconds';
  throw new MillraceError(`Column "${name}" holds ${time}, which does not fit a Parquet timestamp in ${unit}.`);
}

function decimalPut(name: string, precision: number, scale: number): Put {
  const limit = 10n ** BigInt(precision);
  return (to, value) => {
    const [whole, fraction = ''] = String(value).split('.');
    const units = BigInt(whole + fraction.padEnd(scale, '0'));
    if (units >= limit || units <= -limit || fraction.length > scale)
      throw new MillraceError(`Column "${name}" holds ${value}, which does not fit DECIMAL(${precision}, ${scale}).`);
    if (precision <= 18) return putInt64(to, units);
    to.view.setBigInt64(to.length, units >> 64n);
    to.view.setBigUint64(to.length + 8, units);
    to.length += 16;
  };
}

export function storageOf(column: OutputColumn): ColumnStorage {
  const kept = (type: Partial<SchemaElement>, put: Put): ColumnStorage => ({
    element: { name: column.name, repetition_type: 'OPTIONAL', ...type },
    put,
  });
  const text = kept({ type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } }, putText);

  switch (column.type) {
    case 'text':
      return text;
    case 'json':
    case 'geometry':
      return kept({ type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } }, (to, value) =>
        putText(to, jsonText(value)),
      );
    case 'binary':
      return kept({ type: 'BYTE_ARRAY' }, putBytes);
    case 'boolean':
      return kept({ type: 'BOOLEAN' }, (to, value) => {
        to.bytes[to.length++] = value ? 1 : 0;
      });
    case 'integer':
    case 'bigint':
      return kept({ type: 'INT64' }, putInt64);
    case 'number':
    case 'longitude':
    case 'latitude':
      return kept({ type: 'DOUBLE' }, putDouble);
    case 'date':
      return kept({ type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } }, putDate);
    case 'dateTime':
    case 'instant': {
      const unit = column.nanoseconds ? 'NANOS' : 'MICROS';
      const logical_type = { type: 'TIMESTAMP', isAdjustedToUTC: column.type === 'instant', unit } as const;
      // The specification asks for the older annotation too, where there is one, even for a time in no zone.
      const converted_type = column.nanoseconds ? undefined : 'TIMESTAMP_MICROS';
      return kept({ type: 'INT64', logical_type, converted_type }, (to, value) => putInt64(to, ticksOf(value, column)));
    }
    case 'decimal': {
      const [whole, scale] = column.digits ?? [Infinity, 0];
      const precision = whole + scale;
      if (precision > MOST_DECIMAL_DIGITS) return text;
      const logical_type = { type: 'DECIMAL', precision, scale } as const;
      const stored = precision <= 18 ? { type: 'INT64' } : { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16 };
      const type = { converted_type: 'DECIMAL', precision, scale, logical_type, ...stored } as SchemaElement;
      return kept(type, decimalPut(column.name, precision, scale));
    }
  }
}
