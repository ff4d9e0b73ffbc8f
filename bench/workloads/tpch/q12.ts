import { defineJob, sum } from 'millrace';
import { IN_1994, lineitem, orders } from './tables.ts';

export default defineJob({
  description: 'TPC-H query 12: shipping modes and order priority',
  inputs: {
    orders: orders.pick('order', 'priority').dropNulls(),
    lineitem: lineitem.pick('order', 'shipMode', 'shipped', 'committed', 'received').dropNulls(),
  },
  plan: ({ orders, lineitem }) => {
    const lateItems = lineitem
      .where({ shipMode: { in: ['MAIL', 'SHIP'] }, received: IN_1994 })
      .filter((item) => item.shipped < item.committed && item.committed < item.received)
      .keyBy(
        (item) => item.order,
        (item) => item.shipMode,
      );
    return orders
      .keyBy(
        (row) => row.order,
        (row) => row.priority === '1-URGENT' || row.priority === '2-HIGH',
      )
      .join(lateItems, { name: 'lineitem' })
      .keyBy(
        ({ right }) => right,
        ({ left }) => left,
      )
      .aggregate({
        high_line_count: sum((isHigh) => (isHigh ? 1 : 0)),
        low_line_count: sum((isHigh) => (isHigh ? 0 : 1)),
      })
      .select((l_shipmode, counts) => ({ l_shipmode, ...counts }))
      .orderBy((row) => row.l_shipmode);
  },
});
