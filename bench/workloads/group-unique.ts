// After db-benchmark's tenth grouping question.
import { count, defineJob, sum } from 'millrace';
import { groups } from './tables.ts';

export default defineJob({
  description: 'Sum and count by six columns, so that nearly every row is a group',
  inputs: { groups: groups.pick('id1', 'id2', 'id3', 'id4', 'id5', 'id6', 'v3') },
  plan: ({ groups }) =>
    groups
      .keyBy(
        (row) => [row.id1, row.id2, row.id3, row.id4, row.id5, row.id6],
        (row) => row.v3,
      )
      .aggregate({ v3: sum(), count: count() })
      .select(([id1, id2, id3, id4, id5, id6], { v3, count }) => ({ id1, id2, id3, id4, id5, id6, v3, count })),
});
