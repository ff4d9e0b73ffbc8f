import { defineJob } from 'millrace';
import { lineitem } from './tables.ts';

export default defineJob({
  description: "The first 1,000 of TPC-H's line items",
  inputs: { lineitem },
  plan: ({ lineitem }) => lineitem.limit(1000),
});
