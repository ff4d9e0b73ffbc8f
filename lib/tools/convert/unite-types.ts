// One type for a column that files store differently. The rules are those of DuckDB's `union_by_name`, but text stands
// in for its casts between booleans, bytes and other types.
import { isDeepStrictEqual } from 'node:util';
import type { ColumnType } from '../../core/job/column.ts';
import type { DescribedColumn } from '../../io/formats/input/input-format.ts';
import type { OutputColumn } from '../../io/formats/output/output-format.ts';

/** A column's types, if uniting them changes what some values are. */
export interface Clash {
  /** Such as `"place.floor" as bigint and as text, so it is stored as text`. */
  causes: string[];
  column: OutputColumn;
}

/** Each type takes the values of those before it. */
const WIDENINGS: ColumnType[][] = [
  ['integer', 'bigint', 'decimal', 'number'],
  ['date', 'dateTime', 'instant'],
];
const WHOLE_DIGITS: Partial<Record<ColumnType, [number, number]>> = { integer: [16, 0], bigint: [19, 0] };

const isJson = ({ type }: OutputColumn): boolean => type === 'json' || type === 'geometry';
const typeName = ({ type, nesting }: OutputColumn): string => (nesting ? `a ${nesting.is}` : type);

/** `path` names the column, or the field within it. */
function united(a: OutputColumn, b: OutputColumn, path: string, causes: string[]): OutputColumn {
  const { name } = a;
  if (a.nesting && a.nesting.is === b.nesting?.is) {
    const { is } = a.nesting;
    const parts = new Map(a.nesting.parts.map((part) => [part.name, part]));
    for (const part of b.nesting.parts) {
      const first = parts.get(part.name);
      parts.set(part.name, first ? united(first, part, is === 'struct' ? `${path}.${part.name}` : path, causes) : part);
    }
    return { name, type: 'json', nesting: { is, parts: [...parts.values()] } };
  }
  const isSame = typeName(a) === typeName(b);
  const widening = WIDENINGS.find((types) => types.includes(a.type) && types.includes(b.type));
  const wider = isSame ? a.type : widening?.findLast((each) => each === a.type || each === b.type);
  const type = wider ?? (isJson(a) || isJson(b) ? 'json' : 'text');
  // A double rounds long numbers, and an instant takes a time with no zone to be in UTC.
  const isExact = wider && type !== 'instant' && (type !== 'number' || a.type === 'integer' || b.type === 'integer');
  if (!isSame && !isExact)
    causes.push(`${JSON.stringify(path)} as ${typeName(a)} and as ${typeName(b)}, so it is stored as ${type}`);
  const [first, second] = [a, b].map((each) => each.digits ?? WHOLE_DIGITS[each.type]);
  if (type === 'decimal' && first && second)
    return { name, type, digits: [Math.max(first[0], second[0]), Math.max(first[1], second[1])] };
  return widening && (a.nanoseconds || b.nanoseconds) ? { name, type, nanoseconds: true } : { name, type };
}

/** The type that files declare for one column, if any does. Each occurrence has the format of its file. */
export function declaredType(occurrences: { column: DescribedColumn; format: string }[]) {
  const typed = occurrences.flatMap(({ column }) => (column.type ? (column as OutputColumn) : []));
  if (typed.length === 0) return undefined;
  const [{ name }] = typed;
  const causes: string[] = [];
  const unite = (a: OutputColumn, b: OutputColumn) => (isDeepStrictEqual(a, b) ? a : united(a, b, name, causes));
  const declared = typed.reduce(unite);
  const { type } = declared;
  // Should the cells of CSV or JSON not fit that type, they count as text.
  const untyped = occurrences.flatMap(({ column, format }): OutputColumn | [] =>
    column.type ? [] : { name, type: format === 'json' && isJson(declared) ? type : 'text' },
  );
  const column = untyped.reduce(unite, declared);
  // Where files differ, the values show whether a time needs nanoseconds.
  const keepsDetails = untyped.length === 0 && typed.every(({ nanoseconds }) => nanoseconds === declared.nanoseconds);
  return {
    settled: keepsDetails ? declared : { name, type },
    clash: causes.length > 0 ? { causes, column } : undefined,
  };
}

/** A column whose values fit no one type gets the type that unites them. `warn` hears of that, and of any left as JSON. */
export function withUnitedType(
  found: OutputColumn,
  clash: Clash | undefined,
  warn: (message: string) => void,
): OutputColumn {
  const advice = `To choose a type, use --column ${found.name}=TYPE.`;
  if (found.type !== 'json' || !clash) {
    if (found.isMixed)
      warn(`${JSON.stringify(found.name)} is stored as JSON, as no one type holds all its values. ${advice}`);
    return found;
  }
  for (const cause of new Set(clash.causes)) warn(`The files have ${cause}. ${advice}`);
  return clash.column;
}
