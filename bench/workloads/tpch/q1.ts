import { CalendarDate, count, defineJob, mean, sum } from 'millrace';
import { lineitem, revenueOf } from './tables.ts';

const LAST_DAY = CalendarDate.of(1998, 9, 2);

export default defineJob({
  description: 'TPC-H query 1: pricing summary',
  inputs: {
    lineitem: lineitem.pick('returnFlag', 'status', 'quantity', 'price', 'discount', 'tax', 'shipped').dropNulls(),
  },
  plan: ({ lineitem }) =>
    lineitem
      .where({ shipped: { lte: LAST_DAY } })
      .keyBy((item) => [item.returnFlag, item.status])
      .aggregate({
        sum_qty: sum((item) => item.quantity),
        sum_base_price: sum((item) => item.price),
        sum_disc_price: sum((item) => revenueOf(item)),
        sum_charge: sum((item) => revenueOf(item) * (1 + item.tax)),
        avg_qty: mean((item) => item.quantity),
        avg_price: mean((item) => item.price),
        avg_disc: mean((item) => item.discount),
        count_order: count(),
      })
      .select(([l_returnflag, l_linestatus], totals) => ({ l_returnflag, l_linestatus, ...totals }))
      .orderBy((row) => [row.l_returnflag, row.l_linestatus]),
});
