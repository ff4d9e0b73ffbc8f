// Values that stay in memory for a while: how to copy them, and how much they take.

import { decode } from './decode.ts';
import { Encoder } from './encoder.ts';
import { DateTime } from './time.ts';

function throughMsgpack(value: unknown): unknown {
  const encoder = new Encoder(256);
  encoder.write(value);
  return decode(encoder.bytes.subarray(0, encoder.length), JSON.stringify(encoder.shapes));
}

/** What a shuffle would make of the value: an equal one that shares nothing changeable with it, or an error. */
export function copyValue<Value>(value: Value, depth = 0): Value {
  if (typeof value !== 'object' || value === null || value instanceof DateTime) return value;
  if (depth < 8 && Array.isArray(value)) return value.map((item) => copyValue(item, depth + 1)) as Value;
  if (depth >= 8 || Object.getPrototypeOf(value) !== Object.prototype) return throughMsgpack(value) as Value;
  const copy = { ...value };
  for (const name in copy) {
    if (typeof copy[name] === 'object') copy[name] = copyValue(copy[name], depth + 1);
  }
  return copy;
}

/** About how many bytes of memory the value takes. */
export function sizeOf(value: unknown): number {
  if (typeof value === 'string') return 32 + 2 * value.length;
  if (typeof value !== 'object' || value === null) return 16;
  if (ArrayBuffer.isView(value)) return 200 + value.byteLength;
  let bytes = 48;
  if (Symbol.iterator in value) for (const item of value as Iterable<unknown>) bytes += 8 + sizeOf(item);
  else for (const name in value) bytes += sizeOf(value[name as keyof object]);
  return bytes;
}
