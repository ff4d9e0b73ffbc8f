import type { Row } from '../row.ts';
import { Decimal } from '../types/decimal.ts';
import { numbersOf } from './contents.ts';
import { bitsOf, compareKeys, FIRST_BITS, isTime, type Key, mix, withPart } from './keys.ts';

const UNDEFINED = 0;
const ARRAY = 1;
const TYPED_ARRAY = 2;
const SET = 3;
const MAP = 4;
const INVALID_DATE = 5;

/** Saves sorting the same names for every record. It is used only for a record whose names are exactly these. */
let shape = { names: [] as string[], sorted: [] as string[], text: '[]', bits: bitsOf('[]') };

function shapeOf(record: object): typeof shape {
  const names = Object.keys(record);
  if (names.length === shape.names.length && names.every((name, i) => name === shape.names[i])) return shape;
  const sorted = names.toSorted();
  const text = JSON.stringify(sorted);
  shape = { names, sorted, text, bits: bitsOf(text) };
  return shape;
}

const isScalar = (value: unknown): boolean =>
  typeof value !== 'object' || value === null || value instanceof Decimal || isTime(value);

/**
 * A key that two values share just when they are equal. Scalars are equal as keys are, and the order of a record's
 * names, or of what is in a Set or a Map, does not count.
 */
export function identityOf(value: unknown): Key {
  if (value === undefined) return [UNDEFINED];
  if (isScalar(value)) return value as Key;
  if (Array.isArray(value)) return [ARRAY, ...Array.from(value, identityOf)];
  if (ArrayBuffer.isView(value)) return [TYPED_ARRAY, ...numbersOf(value)];
  if (value instanceof Set) return [SET, ...Array.from(value, identityOf).sort(compareKeys)];
  if (value instanceof Map) return [MAP, ...Array.from(value, identityOf).sort(compareKeys)];
  if (value instanceof Date) return [INVALID_DATE];
  const { sorted, text } = shapeOf(value as object);
  const parts: Key[] = [text];
  for (const name of sorted) parts.push(identityOf((value as Row)[name]));
  return parts;
}

/** The bits of the tuple of `kind` and these items' identities. */
function listBits(kind: number, items: ArrayLike<unknown>, scalarBits: typeof bitsOf): number {
  let bits = withPart(FIRST_BITS, kind);
  for (let i = 0; i < items.length; i++) bits = withPart(bits, identityBits(items[i], scalarBits));
  return bits;
}

function identityBits(value: unknown, scalarBits: typeof bitsOf): number {
  if (value !== undefined && isScalar(value)) return scalarBits(value as Key);
  if (value === undefined || value instanceof Date) return bitsOf(identityOf(value));
  if (Array.isArray(value)) return listBits(ARRAY, value, scalarBits);
  if (ArrayBuffer.isView(value)) return listBits(TYPED_ARRAY, value as Uint8Array, scalarBits);
  if (value instanceof Set || value instanceof Map) {
    const members = Array.from(value, (member) => ({ member, identity: identityOf(member) }));
    const inOrder = members.sort((a, b) => compareKeys(a.identity, b.identity)).map(({ member }) => member);
    return listBits(value instanceof Set ? SET : MAP, inOrder, scalarBits);
  }
  const { sorted, bits: nameBits } = shapeOf(value as object);
  let bits = withPart(FIRST_BITS, nameBits);
  for (let i = 0; i < sorted.length; i++) bits = withPart(bits, identityBits((value as Row)[sorted[i]], scalarBits));
  return bits;
}

/** A hash that equal values share, found without building their identity. It must never change: samples depend on it. */
export const identityHash = (value: unknown, scalarBits = bitsOf): number => mix(identityBits(value, scalarBits));
