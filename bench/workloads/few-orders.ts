import { defineJob } from 'millrace';
import { lineitem } from './tables.ts';

export default defineJob({
  description: "All the columns of about 10,000 of TPC-H's line items, in one range of order keys",
  inputs: { lineitem },
  plan: ({ lineitem }) => lineitem.where({ l_orderkey: { gte: 50_000, lt: 60_000 } }),
});
