import { column, defineTable } from 'millrace';

export const sales = defineTable({
  file: 'sales',
  source: 'the folder of these programs',
  columns: {
    id: column.bigint(),
    city: column.text('Town', { aliases: ['place'], nulls: ['?'] }),
    day: column.date('Sold on', { dateOrder: 'dmy' }),
    at: column.instant(),
    amount: column.number(),
    price: column.decimal(),
    paid: column.boolean(),
    x: column.longitude(),
    y: column.latitude(),
  },
});

export const cities = defineTable({
  columns: { city: column.text(), country: column.text(), x: column.longitude(), y: column.latitude() },
  order: ['city', 'country', 'x', 'y'],
});

export const regions = defineTable({ columns: { name: column.text(), geometry: column.geometry() } });
