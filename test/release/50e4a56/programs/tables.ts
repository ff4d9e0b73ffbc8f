import { column, defineTable } from 'millrace';

export const sales = defineTable({ columns: { day: column.date(), shop: column.text(), price: column.number() } });

export const takings = defineTable({ columns: { day: column.date(), shop: column.text(), total: column.number() } });
