// After db-benchmark's sixth grouping question.
import { defineJob } from 'millrace';
import { groups } from './tables.ts';

export default defineJob({
  description: 'The median by two integers',
  inputs: { groups: groups.pick('id4', 'id5', 'v3').dropNulls() },
  plan: ({ groups }) =>
    groups
      .keyBy(
        (row) => [row.id4, row.id5],
        (row) => row.v3,
      )
      .reduce<{ id4: number; id5: number; median: number }>(([id4, id5], values, emit) => {
        const sorted = Float64Array.from(values).sort();
        const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
        emit({ id4, id5, median });
      }),
});
