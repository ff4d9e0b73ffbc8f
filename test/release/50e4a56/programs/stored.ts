import { defineJob } from 'millrace';
import { takings } from './tables.ts';

export default defineJob({
  inputs: { takings },
  plan: ({ takings }) => takings.orderBy((row) => [row.day, row.shop, row.total]),
});
