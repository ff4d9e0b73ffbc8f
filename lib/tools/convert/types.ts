// The types that `convert` reads and writes its columns as.
import { KIND } from '../../formats/input/cells/kinds.ts';
import { finderIn } from '../../formats/input/match-columns.ts';
import type { OutputColumn } from '../../formats/output/output-format.ts';
import { type ColumnType, column } from '../../job/column.ts';
import { checkChoice } from '../../job/joins.ts';
import { UsageError } from '../../support/errors.ts';
import { suggestion } from '../../support/suggest.ts';
import type { Described, Survey } from './survey.ts';

/** The files with these columns read as these types, whatever they hold or declare. */
export function withGivenTypes(described: Described, given: [name: string, type: string][]): Described {
  const names = described.columns.map(({ name }) => name);
  const find = finderIn(names);
  const columns = [...described.columns];
  const settled = new Map(described.settled);
  for (const [wanted, type] of given) {
    checkChoice(`The type of --column ${wanted}`, type, Object.keys(column));
    const places = find({ name: wanted, type: 'text' });
    if (places.length !== 1)
      throw new UsageError(`--column: no one column is named "${wanted}".${suggestion(wanted, names)}`);
    const name = names[places[0]];
    // As it is stored, a cell of any other format may not be text.
    columns[places[0]] = { name, type: type as ColumnType, verbatim: type !== 'text' || described.isCsv };
    settled.set(name, { name, type: type as ColumnType });
  }
  return { ...described, columns, settled };
}

const NEED_NO_DETAILS: ColumnType[] = ['text', 'boolean', 'integer', 'number', 'date'];

/** The result's columns, if a survey has told all there is to know of them. Workers can then write as they read. */
export function surveyedColumns({ settled }: Described, { columns, kinds }: Survey): OutputColumn[] | undefined {
  const known = columns.flatMap(({ name, type: read }): OutputColumn | [] => {
    const { type = read } = settled.get(name) ?? {};
    const isCoarse = type === 'dateTime' && !settled.has(name) && !((kinds.get(name) ?? 0) & KIND.fine);
    return isCoarse || NEED_NO_DETAILS.includes(type) ? { name, type } : [];
  });
  return known.length === columns.length ? known : undefined;
}

/** Adds to what a column's values show what they cannot: that whole numbers are doubles, a precision, a list's type. */
export function retyped(found: OutputColumn, declared: OutputColumn): OutputColumn {
  const { type, digits } = declared;
  if (declared.nesting) return declared;
  if (found.isAllNull) return type === 'decimal' && !digits ? found : declared;
  if (digits && found.type === 'decimal' && found.digits) {
    // The zero of 0.35 takes no room.
    const fits = found.digits[0] <= Math.max(1, digits[0]) && found.digits[1] <= digits[1];
    return fits ? declared : found;
  }
  if (found.type === 'integer' && (type === 'number' || type === 'bigint')) return declared;
  return found.type === type && declared.nanoseconds ? declared : found;
}
