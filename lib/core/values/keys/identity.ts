import { Decimal } from '../types/decimal.ts';
import { compareKeys, isTime, type Key } from './keys.ts';

const UNDEFINED = 0;
const ARRAY = 1;
const TYPED_ARRAY = 2;
const SET = 3;
const MAP = 4;
const INVALID_DATE = 5;

/** Saves sorting the same names for every record. It is used only for a record whose names are exactly these. */
let shape = { names: [] as string[], sorted: [] as string[], text: '[]' };

function shapeOf(record: object): typeof shape {
  const names = Object.keys(record);
  if (names.length === shape.names.length && names.every((name, i) => name === shape.names[i])) return shape;
  const sorted = names.toSorted();
  shape = { names, sorted, text: JSON.stringify(sorted) };
  return shape;
}

/**
 * A key that two values share just when they are equal. Scalars are equal as keys are, and the order of a record's
 * names, or of what is in a Set or a Map, does not count.
 */
export function identityOf(value: unknown): Key {
  if (value === undefined) return [UNDEFINED];
  if (typeof value !== 'object' || value === null || value instanceof Decimal || isTime(value)) return value as Key;
  if (Array.isArray(value)) return [ARRAY, ...Array.from(value, identityOf)];
  if (ArrayBuffer.isView(value)) return [TYPED_ARRAY, ...(value as Uint8Array)];
  if (value instanceof Set) return [SET, ...Array.from(value, identityOf).sort(compareKeys)];
  if (value instanceof Map) return [MAP, ...Array.from(value, identityOf).sort(compareKeys)];
  if (value instanceof Date) return [INVALID_DATE];
  const { sorted, text } = shapeOf(value);
  const parts: Key[] = [text];
  for (const name of sorted) parts.push(identityOf(value[name as keyof object]));
  return parts;
}
