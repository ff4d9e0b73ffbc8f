import { defineJob, sum } from 'millrace';
import { IN_1994, lineitem } from './tables.ts';

export default defineJob({
  description: 'TPC-H query 6: forecasting revenue change',
  inputs: { lineitem: lineitem.pick('shipped', 'quantity', 'price', 'discount').dropNulls() },
  plan: ({ lineitem }) =>
    lineitem
      .where({ shipped: IN_1994, discount: { gte: 0.05, lte: 0.07 }, quantity: { lt: 24 } })
      .keyBy(
        () => null,
        (item) => item.price * item.discount,
      )
      .aggregate(sum())
      .select((_all, revenue) => ({ revenue })),
});
