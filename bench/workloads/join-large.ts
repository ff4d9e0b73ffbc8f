// After db-benchmark's join of two large tables.
import { defineJob } from 'millrace';
import { records } from './tables.ts';

export default defineJob({
  description: 'The inner join of two tables of the same size',
  inputs: { left: records, right: records },
  plan: ({ left, right }) =>
    left
      .keyBy((row) => row.id)
      .join(right.keyBy((row) => row.id))
      .select(({ key, left, right }) => ({
        id: key,
        left_text: left.text,
        left_value: left.value,
        right_text: right.text,
        right_value: right.value,
      })),
});
