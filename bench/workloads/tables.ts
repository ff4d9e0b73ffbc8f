import { column, defineTable } from 'millrace';

export const records = defineTable({
  columns: { id: column.integer(), text: column.text(), value: column.number() },
});

export const groups = defineTable({
  columns: {
    id1: column.text(),
    id2: column.text(),
    id3: column.text(),
    id4: column.integer(),
    id5: column.integer(),
    id6: column.integer(),
    v1: column.integer(),
    v2: column.integer(),
    v3: column.number(),
  },
});

export const clicks = defineTable({
  columns: { user_id: column.integer(), page: column.text(), clicked_at: column.dateTime(), seconds: column.integer() },
});

export const users = defineTable({
  columns: { user_id: column.integer(), name: column.text(), country: column.text() },
});

export const measurements = defineTable({ columns: { name: column.text(), degrees: column.number() } });

/** All of TPC-H's line items, under their own names. */
export const lineitem = defineTable({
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
