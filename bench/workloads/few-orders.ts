import { column, defineJob, defineTable } from 'millrace';

const lineitem = defineTable({
  columns: {
    l_orderkey: column.integer(),
    l_partkey: column.integer(),
    l_suppkey: column.integer(),
    l_linenumber: column.integer(),
    l_quantity: column.number(),
    l_extendedprice: column.number(),
    l_discount: column.number(),
    l_tax: column.number(),
    l_returnflag: column.text(),
    l_linestatus: column.text(),
    l_shipdate: column.date(),
    l_commitdate: column.date(),
    l_receiptdate: column.date(),
    l_shipinstruct: column.text(),
    l_shipmode: column.text(),
    l_comment: column.text(),
  },
});

export default defineJob({
  description: "All the columns of about 10,000 of TPC-H's line items, in one range of order keys",
  inputs: { lineitem },
  plan: ({ lineitem }) => lineitem.where({ l_orderkey: { gte: 50_000, lt: 60_000 } }),
});
