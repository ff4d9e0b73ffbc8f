// What a reader can do with a table's `filter`. The `where` steps still test every row that they are given, so a
// reader may always deliver too many rows, but never too few.
import type { Column } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import { type Comparison, type RowFilter, testCode } from '../../../core/job/where.ts';

/** Whether all the column's values are keys, so that comparing one cannot fail. */
export const isComparable = ({ type }: Column): boolean => !['json', 'geometry', 'binary'].includes(type);

/** Whether a file or a row group can hold a row that is needed, given which comparisons its rows may pass. */
export const mayHoldNeededRows = (
  filter: RowFilter | undefined,
  mayPass: (comparison: Comparison) => boolean,
): boolean =>
  !filter ||
  filter.some(
    ({ comparisons, isCounted, next }) => isCounted || (comparisons.every(mayPass) && mayHoldNeededRows(next, mayPass)),
  );

/** A filter that compares only these columns, and needs at least the same rows. Undefined if it would need them all. */
export function limitedTo(filter: RowFilter | undefined, columns: readonly string[]): RowFilter | undefined {
  const limited = filter?.map((where) => {
    const comparisons = where.comparisons.filter(({ column }) => columns.includes(column));
    const next = limitedTo(where.next, columns);
    const needsAll = where.isCounted
      ? !next || comparisons.length < where.comparisons.length
      : !next && comparisons.length === 0;
    return needsAll ? undefined : { ...where, comparisons, next };
  });
  return limited?.every((where) => where !== undefined) ? limited : undefined;
}

/** Code that says whether a row is needed, given the variable that holds each column. It adds its names to `scope`. */
function neededCode(filter: RowFilter, variableOf: (column: string) => string, scope: Record<string, unknown>): string {
  const paths = filter.map(({ comparisons, isCounted, next }) => {
    const tests = comparisons.map((each) => testCode(each, variableOf(each.column), scope));
    return `(${tests.join(' && ') || true} ? ${next ? neededCode(next, variableOf, scope) : true} : ${isCounted})`;
  });
  return `(${paths.join(' || ')})`;
}

export const comparisonsIn = (filter: RowFilter = []): Comparison[] =>
  filter.flatMap(({ comparisons, next }) => [...comparisons, ...comparisonsIn(next)]);

/**
 * Puts the filter's test among the statements of a generated loop, of which `cells[i]` decodes column `i` to `c${i}`.
 * The test follows the cells that it compares and those that must be checked. It counts in `filtered.rows` the rows
 * that it passes over, and adds its other names to `scope`.
 */
export function withRowTest(
  cells: string[],
  { columns, filter }: { columns: readonly NamedColumn[]; filter?: RowFilter },
  scope: Record<string, unknown>,
  mustCheck = (_column: number) => false,
): string[] {
  const names = columns.map(({ name }) => name);
  const limited = limitedTo(
    filter,
    names.filter((_, i) => isComparable(columns[i])),
  );
  if (!limited) return cells;
  const compared = comparisonsIn(limited).map(({ column }) => names.indexOf(column));
  const isEarly = (i: number) => compared.includes(i) || mustCheck(i);
  const isNeeded = neededCode(limited, (column) => `c${names.indexOf(column)}`, scope);
  const test = `if (!${isNeeded}) { filtered.rows++; continue; }`;
  return [...cells.filter((_, i) => isEarly(i)), test, ...cells.filter((_, i) => !isEarly(i))];
}
