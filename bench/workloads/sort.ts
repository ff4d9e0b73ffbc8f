// After TeraSort.
import { defineJob } from 'millrace';
import { records } from './tables.ts';

export default defineJob({
  description: 'All records, in the order of their text',
  inputs: { records },
  plan: ({ records }) => records.orderBy((row) => row.text),
});
