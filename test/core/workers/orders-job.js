// Several stages, both main joins, spills and counters: something of each kind for a fault to land on.
import { column, count, counter, defineJob, defineTable, sum } from 'millrace';

const table = (columns) => defineTable({ columns });

export default defineJob({
  inputs: {
    orders: table({ customer: column.integer(), amount: column.integer() }),
    customers: table({ customer: column.integer(), city: column.integer() }),
    cities: table({ city: column.integer(), country: column.text() }),
  },
  plan: ({ orders, customers, cities }) =>
    orders
      .map((order, emit) => {
        counter('orders read').add();
        emit(order.customer, order.amount);
      })
      .join(
        customers.keyBy(
          (row) => row.customer,
          (row) => row.city,
        ),
        { name: 'customers', kind: 'left' },
      )
      .map(({ left: amount, right: city = null }, emit) => {
        if (city === null) counter('orders with no customer').add();
        emit(city, amount);
      })
      .join(
        cities.keyBy(
          (row) => row.city,
          (row) => row.country,
        ),
        { name: 'cities' },
      )
      .keyBy(
        ({ right: country }) => country,
        ({ left: amount }) => amount,
      )
      .aggregate({ orders: count(), total: sum() })
      .select((country, totals) => ({ country, ...totals }))
      .orderBy((row) => row.country),
});
