// What a reader can do with a table's `filter`. The `where` steps still test every row that they are given, so a
// reader may always deliver too many rows, but never too few.
import type { Column } from '../../../core/job/column.ts';
import type { Comparison, RowFilter } from '../../../core/job/where.ts';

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

export const comparisonsIn = (filter: RowFilter = []): Comparison[] =>
  filter.flatMap(({ comparisons, next }) => [...comparisons, ...comparisonsIn(next)]);
