import { CalendarDate, defineJob, descending, sum } from 'millrace';
import { customer, lineitem, orders, revenueOf } from './tables.ts';

const DAY = CalendarDate.of(1995, 3, 15);

export default defineJob({
  description: 'TPC-H query 3: shipping priority',
  inputs: {
    customer: customer.pick('customer', 'segment').dropNulls(),
    orders: orders.pick('order', 'customer', 'ordered', 'shipPriority').dropNulls(),
    lineitem: lineitem.pick('order', 'price', 'discount', 'shipped').dropNulls(),
  },
  plan: ({ customer, orders, lineitem }) => {
    const builders = customer.where({ segment: 'BUILDING' }).keyBy(
      (row) => row.customer,
      () => null,
    );
    const theirOrders = orders
      .where({ ordered: { lt: DAY } })
      .keyBy((row) => row.customer)
      .join(builders, { name: 'customer', kind: 'semi' })
      .keyBy((_customer, row) => row.order);
    return lineitem
      .where({ shipped: { gt: DAY } })
      .keyBy((item) => item.order, revenueOf)
      .join(theirOrders, { name: 'orders' })
      .keyBy(
        ({ key, right }) => [key, right.ordered.epochDays, right.shipPriority],
        ({ left }) => left,
      )
      .aggregate(sum())
      .select(([l_orderkey, day, o_shippriority], revenue) => ({
        l_orderkey,
        revenue,
        o_orderdate: CalendarDate.fromEpochDays(day),
        o_shippriority,
      }))
      .top(10, (row) => [descending(row.revenue), row.o_orderdate.epochDays]);
  },
});
