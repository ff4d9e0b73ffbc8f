// The types that `convert` reads and writes its columns as.

import { type ColumnType, column } from '../../core/job/column.ts';
import type { NamedColumn } from '../../core/job/table.ts';
import { checkChoice } from '../../core/support/choice.ts';
import { UsageError } from '../../core/support/errors.ts';
import { suggestion } from '../../core/support/suggest.ts';
import { KIND, typesForKinds } from '../../io/formats/input/cells/kinds.ts';
import { finderIn } from '../../io/formats/input/match-columns.ts';
import { DECLARED_DIGITS, withDeclaredType } from '../../io/formats/output/declared-types.ts';
import type { OutputColumn } from '../../io/formats/output/output-format.ts';
import type { Described, Survey } from './survey.ts';
import { withUnitedType } from './unite-types.ts';

/**
 * The files with these columns read as these types, whatever they hold or declare.
 * If the result `isAdded` to a folder, a decimal is stored as a table's is, so that every run's has the same digits.
 */
export function withGivenTypes(
  described: Described,
  given: [name: string, type: string][],
  isAdded = false,
): Described {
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
    // Outside CSV, a verbatim text column would keep a number as a number.
    columns[places[0]] = {
      ...columns[places[0]],
      type: type as ColumnType,
      verbatim: type !== 'text' || described.isCsv,
    };
    settled.set(name, {
      name,
      type: type as ColumnType,
      ...(isAdded && type === 'decimal' && { digits: DECLARED_DIGITS }),
    });
  }
  return { ...described, columns, settled };
}

/** Of these partition columns, those that would be dates but for cells such as `NA`. Each is given as it would be read. */
export function datesAmongText(
  { settings }: Described,
  { kinds }: Survey,
  names: readonly string[] = [],
): NamedColumn[] {
  const mixed = names.filter((name) => (kinds.get(name) ?? 0) & KIND.text);
  const others = mixed.map((name) => ({ name, kinds: (kinds.get(name) ?? 0) & ~KIND.text }));
  return [...typesForKinds(others, []).types].flatMap(([name, { type, dateOrder = settings.read.dateOrder }]) =>
    type === 'date' || type === 'dateTime' ? { name, type, dateOrder } : [],
  );
}

const NEED_NO_DETAILS: ColumnType[] = ['text', 'boolean', 'integer', 'number', 'date'];

/** The result's columns, if a survey has told all there is to know of them. Workers can then write as they read. */
export function surveyedColumns(
  { settled }: Described,
  { columns, kinds, nulls, rows }: Survey,
): OutputColumn[] | undefined {
  const known = columns.flatMap(({ name, type: read }): OutputColumn | [] => {
    if (!settled.has(name) && (nulls.get(name) ?? 0) === rows) return { name, type: 'text', isAllNull: true };
    const { type = read } = settled.get(name) ?? {};
    const isCoarse = type === 'dateTime' && !settled.has(name) && !((kinds.get(name) ?? 0) & KIND.fine);
    return isCoarse || NEED_NO_DETAILS.includes(type) ? { name, type } : [];
  });
  return known.length === columns.length ? known : undefined;
}

/**
 * Adds what values cannot show, such as that whole numbers are doubles, to the columns that were found in the result.
 * Only an output that stores types has them united, and needs a way to `warn`.
 */
export function retyped(
  found: OutputColumn[],
  { settled, clashes }: Described,
  read: readonly NamedColumn[],
  warn?: (message: string) => void,
): OutputColumn[] {
  return found.map((column, i) => {
    const stored = settled.get(column.name);
    if (!stored && column.isAllNull) return column;
    const typed = withDeclaredType(column, stored ?? { name: column.name, type: read[i].type });
    return warn ? withUnitedType(typed, clashes.get(stored), warn) : typed;
  });
}
