import { defineJob, descending, sum } from 'millrace';
import { customer, IN_1994, lineitem, nation, orders, region, revenueOf, supplier } from './tables.ts';

export default defineJob({
  description: 'TPC-H query 5: local supplier volume',
  inputs: {
    region: region.dropNulls(),
    nation: nation.dropNulls(),
    supplier: supplier.pick('supplier', 'nation').dropNulls(),
    customer: customer.pick('customer', 'nation').dropNulls(),
    orders: orders.pick('order', 'customer', 'ordered').dropNulls(),
    lineitem: lineitem.pick('order', 'supplier', 'price', 'discount').dropNulls(),
  },
  plan: ({ region, nation, supplier, customer, orders, lineitem }) => {
    const asia = region.where({ name: 'ASIA' }).keyBy((row) => row.region);
    const nations = nation
      .keyBy((row) => row.region)
      .join(asia, { name: 'region', kind: 'semi' })
      .keyBy(
        (_region, row) => row.nation,
        (_region, row) => row.name,
      );
    const customerNations = customer
      .keyBy(
        (row) => row.nation,
        (row) => row.customer,
      )
      .join(nations, { name: 'nation' })
      .keyBy(
        ({ left }) => left,
        ({ key, right }) => ({ nation: key, name: right }),
      );
    const orderNations = orders
      .where({ ordered: IN_1994 })
      .keyBy(
        (row) => row.customer,
        (row) => row.order,
      )
      .join(customerNations, { name: 'customer' })
      .keyBy(
        ({ left }) => left,
        ({ right }) => right,
      );
    const suppliers = supplier.keyBy(
      (row) => [row.supplier, row.nation],
      () => null,
    );
    return lineitem
      .keyBy((item) => item.order)
      .join(orderNations, { name: 'orders' })
      .keyBy(
        ({ left, right }) => [left.supplier, right.nation],
        ({ left, right }) => ({ name: right.name, revenue: revenueOf(left) }),
      )
      .join(suppliers, { name: 'supplier', kind: 'semi' })
      .keyBy(
        (_supplier, sale) => sale.name,
        (_supplier, sale) => sale.revenue,
      )
      .aggregate(sum())
      .select((n_name, revenue) => ({ n_name, revenue }))
      .orderBy((row) => descending(row.revenue));
  },
});
