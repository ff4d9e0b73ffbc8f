// After db-benchmark's third grouping question.
import { defineJob, mean, sum } from 'millrace';
import { groups } from './tables.ts';

export default defineJob({
  description: 'Sum and mean by a text with 100,000 values',
  inputs: { groups: groups.pick('id3', 'v1', 'v3') },
  plan: ({ groups }) =>
    groups
      .keyBy((row) => row.id3)
      .aggregate({ v1: sum((row) => row.v1), v3: mean((row) => row.v3) })
      .select((id3, { v1, v3 }) => ({ id3, v1, v3 })),
});
