// The columns of TPC-H that these queries read. Money is read as floating point.
import { CalendarDate, column, defineTable } from 'millrace';

export const lineitem = defineTable({
  columns: {
    order: column.integer('l_orderkey'),
    part: column.integer('l_partkey'),
    supplier: column.integer('l_suppkey'),
    quantity: column.number('l_quantity'),
    price: column.number('l_extendedprice'),
    discount: column.number('l_discount'),
    tax: column.number('l_tax'),
    returnFlag: column.text('l_returnflag'),
    status: column.text('l_linestatus'),
    shipped: column.date('l_shipdate'),
    committed: column.date('l_commitdate'),
    received: column.date('l_receiptdate'),
    shipMode: column.text('l_shipmode'),
  },
});

export const orders = defineTable({
  columns: {
    order: column.integer('o_orderkey'),
    customer: column.integer('o_custkey'),
    status: column.text('o_orderstatus'),
    ordered: column.date('o_orderdate'),
    priority: column.text('o_orderpriority'),
    shipPriority: column.integer('o_shippriority'),
  },
});

export const customer = defineTable({
  columns: {
    customer: column.integer('c_custkey'),
    name: column.text('c_name'),
    address: column.text('c_address'),
    nation: column.integer('c_nationkey'),
    phone: column.text('c_phone'),
    balance: column.number('c_acctbal'),
    segment: column.text('c_mktsegment'),
    comment: column.text('c_comment'),
  },
});

export const supplier = defineTable({
  columns: {
    supplier: column.integer('s_suppkey'),
    name: column.text('s_name'),
    nation: column.integer('s_nationkey'),
  },
});

export const part = defineTable({
  columns: { part: column.integer('p_partkey'), type: column.text('p_type') },
});

export const nation = defineTable({
  columns: {
    nation: column.integer('n_nationkey'),
    name: column.text('n_name'),
    region: column.integer('n_regionkey'),
  },
});

export const region = defineTable({
  columns: { region: column.integer('r_regionkey'), name: column.text('r_name') },
});

export const IN_1994 = { gte: CalendarDate.of(1994, 1, 1), lt: CalendarDate.of(1995, 1, 1) };

export const revenueOf = (item: { price: number; discount: number }): number => item.price * (1 - item.discount);
