import { defineJob, sum } from 'millrace';
import { lineitem } from './tables.ts';

export default defineJob({
  description: 'TPC-H query 6: forecasting revenue change',
  inputs: { lineitem: lineitem.pick('shipped', 'quantity', 'price', 'discount').dropNulls() },
  plan: ({ lineitem }) =>
    lineitem
      .filter(
        (item) => item.shipped.year === 1994 && item.discount >= 0.05 && item.discount <= 0.07 && item.quantity < 24,
      )
      .keyBy(
        () => null,
        (item) => item.price * item.discount,
      )
      .aggregate(sum())
      .select((_all, revenue) => ({ revenue })),
});
