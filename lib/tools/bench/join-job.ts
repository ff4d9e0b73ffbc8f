// The job that `bench joins` times. It reduces the joined rows to a checksum, so that the join is all that costs.

import { count, sum } from '../../core/job/aggregators.ts';
import type { Job } from '../../core/job/job.ts';
import type { Rows } from '../../core/job/rows.ts';
import { Table, type TableSchema } from '../../core/job/table.ts';
import { contentKey } from '../../core/values/keys/contents.ts';
import { hashKey, type Key } from '../../core/values/keys/keys.ts';
import type { Row } from '../../core/values/row.ts';

export interface JoinSide {
  schema: TableSchema;
  keys: string[];
}

export interface JoinArgument {
  large: JoinSide;
  small: JoinSide;
  /** About how much of the small side to keep, from 0 to 1. */
  kept: number;
}

const bitsOf = (cell: unknown): number =>
  typeof cell === 'number' ? cell | 0 : typeof cell === 'string' ? cell.length : 1;

/** A hash of a row's first and last cells. That is enough to notice a wrong partner, and adds little to the time. */
function checksumFor({ schema: { columns } }: JoinSide): (row: Row) => number {
  const [first, last] = [columns[0].name, columns[columns.length - 1].name];
  return (row) => 31 * bitsOf(row[first]) + bitsOf(row[last]);
}

const keyed = (rows: Rows<Row>, { keys }: JoinSide) =>
  rows.keyBy<Key>(
    keys.length === 1 ? (row) => contentKey(row[keys[0]]) : (row) => keys.map((name) => contentKey(row[name])),
  );

export default ({ large, small, kept }: JoinArgument): Job<Record<'large' | 'small', Table<Row>>> => ({
  inputs: { large: new Table(large.schema), small: new Table(small.schema) },
  plan(inputs) {
    const isKept = (row: Row) => hashKey(contentKey(row)) >>> 0 < kept * 2 ** 32;
    const smaller = keyed(kept < 1 ? inputs.small.filter(isKept) : inputs.small, small);
    const [ofLarge, ofSmall] = [large, small].map(checksumFor);
    return keyed(inputs.large, large)
      .join(smaller, { name: 'bench' })
      .select(({ left, right }) => (ofLarge(left) ^ ofSmall(right)) & 0xffff)
      .aggregate({ rows: count(), checksum: sum() });
  },
});
