import { column, defineTable } from 'millrace';

export const sales = defineTable({
  columns: {
    city: column.text(),
    day: column.date('day', { dateOrder: 'dmy', twoDigitYearStart: 1950 }),
    amount: column.number(),
    price: column.decimal(),
  },
});

export const cities = defineTable({ columns: { city: column.text(), country: column.text() } });
