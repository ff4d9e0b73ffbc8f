import { UsageError } from '../support/errors.ts';
import { copyValue } from '../values/ownership/copy.ts';
import { count } from './aggregators.ts';
import { union } from './nodes.ts';
import { madeBy } from './origin.ts';
import { Rows } from './rows.ts';

/**
 * A data set of these rows, in this order. Every worker builds the array, so it is for a few rows: a search's first
 * node, or a small table to join with.
 * @example
 * rowsOf([{ node: 'Oslo', distance: 0 }]);
 */
export function rowsOf<Row>(rows: Iterable<Row>): Rows<Row> {
  if (typeof rows !== 'object' || typeof rows?.[Symbol.iterator] !== 'function')
    throw new UsageError("rowsOf takes an array of rows, as in rowsOf([{ city: 'Oslo' }]).");
  const kept = copyValue([...rows]);
  // Counting no rows gives exactly one row, in one task, under any runner. That row is replaced by the given ones.
  return madeBy('rowsOf', () =>
    new Rows(union([], false)).aggregate(count()).flatMap<Row>((_zero, emit) => {
      for (const row of kept) emit(copyValue(row));
    }),
  );
}
