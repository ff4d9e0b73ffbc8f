// After db-benchmark's eighth grouping question.
import { defineJob } from 'millrace';
import { groups } from './tables.ts';

export default defineJob({
  description: 'The two largest measures for each of 100,000 integers',
  inputs: { groups: groups.pick('id6', 'v3').dropNulls() },
  plan: ({ groups }) =>
    groups
      .keyBy(
        (row) => row.id6,
        (row) => row.v3,
      )
      .top(2, (v3) => -v3)
      .select(({ key: id6, value: v3 }) => ({ id6, v3 })),
});
