// The job that `bench joins` times. It reduces the joined rows to a checksum, so that the join is all that costs.
import type { Row } from '../../formats/input-format.ts';
import { count, sum } from '../../job/aggregators.ts';
import type { Job } from '../../job/job.ts';
import type { Rows } from '../../job/rows.ts';
import { Table, type TableSchema } from '../../job/table.ts';
import { contentKey, hashKey, type Key } from '../../values/keys.ts';

export interface JoinSide {
  schema: TableSchema;
  keys: string[];
}

export interface JoinArgument {
  large: JoinSide;
  small: JoinSide;
  /** About how much of the small side to keep, from 0 to 1. */
  share: number;
}

const fingerprint = (row: Row): number => hashKey(contentKey(row)) >>> 0;

const keyed = (rows: Rows<Row>, { keys }: JoinSide) =>
  rows.keyBy<Key>(
    keys.length === 1 ? (row) => contentKey(row[keys[0]]) : (row) => keys.map((name) => contentKey(row[name])),
  );

export default ({ large, small, share }: JoinArgument): Job<Record<'large' | 'small', Table<Row>>> => ({
  inputs: { large: new Table(large.schema), small: new Table(small.schema) },
  plan: (inputs) =>
    keyed(inputs.large, large)
      .join(keyed(share < 1 ? inputs.small.filter((row) => fingerprint(row) < share * 2 ** 32) : inputs.small, small), {
        name: 'bench',
      })
      .map<number, number>(({ left, right }, emit) => emit(0, (fingerprint(left) ^ fingerprint(right)) & 0xffff))
      .aggregate({ rows: count(), checksum: sum() })
      .select((_, totals) => totals),
});
