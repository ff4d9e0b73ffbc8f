import { CalendarDate, defineJob, descending, sum } from 'millrace';
import { customer, lineitem, nation, orders, revenueOf } from './tables.ts';

const FROM = CalendarDate.of(1993, 10, 1);
const UNTIL = CalendarDate.of(1994, 1, 1);

export default defineJob({
  description: 'TPC-H query 10: returned items',
  inputs: {
    nation: nation.pick('nation', 'name').dropNulls(),
    customer: customer.pick('customer', 'name', 'address', 'nation', 'phone', 'balance', 'comment').dropNulls(),
    orders: orders.pick('order', 'customer', 'ordered').dropNulls(),
    lineitem: lineitem.pick('order', 'returnFlag', 'price', 'discount').dropNulls(),
  },
  plan: ({ nation, customer, orders, lineitem }) => {
    const buyers = orders.where({ ordered: { gte: FROM, lt: UNTIL } }).keyBy(
      (row) => row.order,
      (row) => row.customer,
    );
    const lostRevenue = lineitem
      .where({ returnFlag: 'R' })
      .keyBy((item) => item.order, revenueOf)
      .join(buyers, { name: 'orders' })
      .keyBy(
        ({ right }) => right,
        ({ left }) => left,
      )
      .aggregate(sum());
    const nationNames = nation.keyBy(
      (row) => row.nation,
      (row) => row.name,
    );
    return customer
      .keyBy((row) => row.customer)
      .join(lostRevenue, { name: 'customer' })
      .keyBy(({ left }) => left.nation)
      .join(nationNames, { name: 'nation' })
      .select(({ left: { left: customer, right: revenue }, right: n_name }) => ({
        c_custkey: customer.customer,
        c_name: customer.name,
        revenue,
        c_acctbal: customer.balance,
        n_name,
        c_address: customer.address,
        c_phone: customer.phone,
        c_comment: customer.comment,
      }))
      .top(20, (row) => descending(row.revenue));
  },
});
