import { addExtension, Unpackr } from 'msgpackr';
import { KeyMap } from '../keys/key-map.ts';
import type { Key } from '../keys/keys.ts';
import { Decimal } from '../types/decimal.ts';
import { ARRAY_CLASSES, EXTENSION, TIME_CLASSES } from './encoder.ts';

function objectFrom([hasPrototype, ...entries]: unknown[]): object {
  const object = hasPrototype ? {} : Object.create(null);
  for (let i = 0; i < entries.length; i += 2) {
    const property = { value: entries[i + 1], enumerable: true, writable: true, configurable: true };
    Object.defineProperty(object, entries[i] as string, property);
  }
  return object;
}

function typedArrayFrom([type, bytes]: [number, Uint8Array]): object {
  // msgpackr gives a view of the block, which is about to be reused.
  const { buffer } = new Uint8Array(bytes);
  return type === 0 ? Buffer.from(buffer) : new (ARRAY_CLASSES[type] as Uint8ArrayConstructor)(buffer);
}

const READERS: Record<keyof typeof EXTENSION, (description: never) => unknown> = {
  exactText: (json: string) => JSON.parse(json),
  bigint: (digits: string) => BigInt(digits),
  entries: objectFrom,
  map: (entries: [unknown, unknown][]) => new Map(entries),
  keyMap: (entries: [Key, unknown][]) => new KeyMap(entries),
  set: (values: unknown[]) => new Set(values),
  date: (time: number) => new Date(time),
  time: (fields: number[]) => new TIME_CLASSES[fields[0]](fields[1], fields[2]),
  decimal: (digits: string) => new Decimal(digits),
  array: typedArrayFrom,
};
for (const [name, type] of Object.entries(EXTENSION)) {
  addExtension({ type, read: READERS[name as keyof typeof EXTENSION] as (description: unknown) => unknown });
}

const MAX_UNPACKERS = 256;
/** msgpackr compiles a reader for each shape, so those that keep coming are kept. */
const unpackers = new Map<string, Unpackr>();

/** Decodes one value that an `Encoder` wrote, given its shapes as JSON. */
export function decode(bytes: Uint8Array, shapes: string): unknown {
  let unpacker = unpackers.get(shapes);
  if (!unpacker) {
    if (unpackers.size === MAX_UNPACKERS) unpackers.clear();
    unpacker = new Unpackr({ structures: JSON.parse(shapes) });
    unpackers.set(shapes, unpacker);
  }
  return unpacker.unpack(bytes);
}
