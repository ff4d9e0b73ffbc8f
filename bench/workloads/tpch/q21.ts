import { count, defineJob, descending } from 'millrace';
import { lineitem, nation, orders, supplier } from './tables.ts';

export default defineJob({
  description: 'TPC-H query 21: suppliers who kept orders waiting',
  inputs: {
    nation: nation.pick('nation', 'name').dropNulls(),
    supplier: supplier.dropNulls(),
    orders: orders.pick('order', 'status').dropNulls(),
    lineitem: lineitem.pick('order', 'supplier', 'committed', 'received').dropNulls(),
  },
  plan: ({ nation, supplier, orders, lineitem }) => {
    const saudiArabia = nation.where({ name: 'SAUDI ARABIA' }).keyBy((row) => row.nation);
    const supplierNames = supplier
      .keyBy((row) => row.nation)
      .join(saudiArabia, { name: 'nation', kind: 'semi' })
      .keyBy(
        (_nation, row) => row.supplier,
        (_nation, row) => row.name,
      );
    const finished = orders.where({ status: 'F' }).keyBy(
      (row) => row.order,
      () => null,
    );
    // The late items of orders that have several suppliers, of whom only one was late.
    const culprits = lineitem
      .keyBy(
        (item) => item.order,
        (item) => ({ supplier: item.supplier, isLate: item.received > item.committed }),
      )
      .reduce<{ order: number; supplier: number }>((order, values, emit) => {
        const items = [...values];
        const late = items.filter((item) => item.isLate);
        if (late.length === 0) return;
        const { supplier } = late[0];
        const isTheirs = (item: { supplier: number }) => item.supplier === supplier;
        if (!late.every(isTheirs) || items.every(isTheirs)) return;
        for (const item of late) emit({ order, supplier: item.supplier });
      });
    return culprits
      .keyBy(
        (row) => row.supplier,
        (row) => row.order,
      )
      .join(supplierNames, { name: 'supplier' })
      .keyBy(
        ({ left }) => left,
        ({ right }) => right,
      )
      .join(finished, { name: 'orders', kind: 'semi' })
      .keyBy((_order, name) => name)
      .aggregate(count())
      .select((s_name, numwait) => ({ s_name, numwait }))
      .top(100, (row) => [descending(row.numwait), row.s_name]);
  },
});
