// A field as a column that could be written again with all that its type says.
import type { OutputColumn } from '../output/output-format.ts';
import { leavesOf } from './footer.ts';
import type { Field } from './logical-types.ts';
import { storedTypeOf } from './stored-types.ts';

/** The parts of a list or a map. A map has a `value`, and its `item` is the key. */
export function wrappedBy(field: Field): { repeated: Field; item?: Field; value?: Field } | undefined {
  const [repeated] = field.children;
  const wraps = field.children.length === 1 && repeated.isRepeated ? field.logicalType?.is : undefined;
  if (wraps !== 'LIST' && wraps !== 'MAP') return undefined;
  const [item, value] = repeated.children;
  if (wraps === 'MAP' && repeated.children.length === 2) return { repeated, item, value };
  // In older files the repeated field is itself the item.
  const isNamedAsItem = repeated.name === 'array' || repeated.name === `${field.name}_tuple`;
  return repeated.children.length !== 1 || item.isRepeated || isNamedAsItem ? { repeated } : { repeated, item };
}

function describeLeaf(leaf: Field, name: string): OutputColumn {
  const { logicalType } = leaf;
  const { type } = storedTypeOf(leaf, () => null);
  if (type === 'decimal' && logicalType?.is === 'DECIMAL' && logicalType.precision >= Math.max(1, logicalType.scale))
    return { name, type, digits: [logicalType.precision - logicalType.scale, logicalType.scale] };
  return logicalType?.is === 'TIMESTAMP' && logicalType.perSecond === 1e9
    ? { name, type, nanoseconds: true }
    : { name, type };
}

const nested = (name: string, is: 'list' | 'map' | 'struct', parts: OutputColumn[]): OutputColumn => ({
  name,
  type: 'json',
  nesting: { is, parts },
});

const KEY_TYPES = ['integer', 'bigint', 'decimal', 'boolean', 'date'];

function describePart(field: Field, name: string, isOneItem = false): OutputColumn {
  if (field.isRepeated && !isOneItem) return nested(name, 'list', [describePart(field, 'element', true)]);
  if (field.type === 'INT64' && field.logicalType?.is === 'UNSIGNED') return { name, type: 'decimal', digits: [20, 0] };
  if (field.type) return describeLeaf(field, name);
  if (field.logicalType?.is === 'VARIANT') return { name, type: 'json' };
  const { repeated, item, value } = wrappedBy(field) ?? {};
  if (!repeated) {
    const fields = field.children.map((child) => describePart(child, child.name));
    return nested(name, 'struct', fields);
  }
  if (!item) return describePart(repeated, name);
  if (!value) return nested(name, 'list', [describePart(item, 'element')]);
  const key = describePart(item, 'key');
  const parts = [KEY_TYPES.includes(key.type) ? key : ({ name: 'key', type: 'text' } as const)];
  return nested(name, 'map', [...parts, describePart(value, 'value')]);
}

export function describeField(field: Field, name: string): OutputColumn {
  if (field.type && !field.isRepeated) return describeLeaf(field, name);
  // No one unit of time holds all that these can.
  return leavesOf(field).some(({ type }) => type === 'INT96')
    ? { name, type: 'json', isMixed: true }
    : describePart(field, name);
}
