// A result's types come from its values, unless a table declares them. Only declared types are the same in every run.
import type { ColumnType } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import type { OutputColumn } from './output-format.ts';

/** A table's decimal has no precision of its own, so it is always stored with this many digits: DECIMAL(38, 9). */
export const DECLARED_DIGITS: [whole: number, fraction: number] = [29, 9];

/** A double gives back any 15 digits. */
export const fitsDouble = ([whole, fraction]: [number, number]): boolean => whole + fraction <= 15;

const STORED_AS: Partial<Record<ColumnType, ColumnType>> = {
  longitude: 'number',
  latitude: 'number',
  geometry: 'json',
};

/** The narrower type that a column's values may suggest, such as integers for a day of whole prices. */
const NARROWER: Partial<Record<ColumnType, ColumnType>> = { number: 'integer', bigint: 'integer', dateTime: 'date' };

/** The output columns for a table's. Columns that are read as they are stored declare no type. */
export function declaredColumns(columns: readonly NamedColumn[] | undefined): OutputColumn[] | undefined {
  if (!columns || columns.some(({ verbatim }) => verbatim)) return undefined;
  return columns.map(({ name, type }) => ({
    name,
    type: STORED_AS[type] ?? type,
    isDeclared: true,
    ...(type === 'decimal' && { digits: DECLARED_DIGITS }),
  }));
}

/** The declared column if it holds every value that was found. Otherwise one that does. */
export function withDeclaredType(found: OutputColumn, declared: OutputColumn): OutputColumn {
  const { type, digits, isDeclared } = declared;
  if (declared.nesting || (isDeclared && type === 'json')) return declared;
  if (found.isAllNull) return type === 'decimal' && !digits ? found : declared;
  if (found.type === 'decimal' && found.digits && (type === 'decimal' || type === 'bigint')) {
    // The zero of 0.35 takes no room.
    const fits = digits && found.digits[0] <= Math.max(1, digits[0]) && found.digits[1] <= digits[1];
    const isLong = isDeclared && !fitsDouble(found.digits);
    return { ...(fits ? declared : { ...found, isDeclared }), ...(isLong && { isLong }) };
  }
  if (found.type !== type && found.type !== NARROWER[type]) return found;
  return found.nanoseconds ? { ...declared, nanoseconds: true } : declared;
}

/** The columns of a result whose rows come from a table. They take the table's order, unless the rows have others. */
export function withDeclaredTypes(found: OutputColumn[], declared: OutputColumn[]): OutputColumn[] {
  if (found.length === 0) return declared;
  const places = new Map(declared.map(({ name }, place) => [name, place]));
  const placeOf = ({ name }: OutputColumn) => places.get(name) as number;
  const typed = found.map((each) => (places.has(each.name) ? withDeclaredType(each, declared[placeOf(each)]) : each));
  return found.every(({ name }) => places.has(name)) ? typed.sort((a, b) => placeOf(a) - placeOf(b)) : typed;
}

const listed = (columns: OutputColumn[]): string => columns.map(({ name }) => JSON.stringify(name)).join(', ');

/** Warnings about the columns whose stored types may be different in the next run. `output` says whose they are. */
export function typeWarnings(output: string, columns: OutputColumn[], format: string): string[] {
  if (format !== 'parquet' && format !== 'sqlite') return [];
  const advice = 'To declare types, end the plan with writtenAs(table), or give convert --column NAME=TYPE.';
  if (columns.length === 0)
    return [`${output} has no rows to show its columns, so it is stored with none of them. ${advice}`];
  const guessed = columns.filter(({ isAllNull }) => isAllNull);
  const widened = columns.filter(({ isDeclared, isLong, nanoseconds, digits }) =>
    format === 'sqlite' ? isLong : isDeclared && (nanoseconds || (digits && digits !== DECLARED_DIGITS)),
  );
  return [
    guessed.length > 0 && `${output} has only nulls in ${listed(guessed)}, so text is stored as a guess. ${advice}`,
    widened.length > 0 &&
      `${output} needs more digits than usual in ${listed(widened)}, so the stored type may differ from that of other runs.`,
  ].filter((message) => message !== false);
}
