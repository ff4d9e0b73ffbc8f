// Two of the ten fields of a log in JSON Lines.
import { column, count, defineJob, defineTable, sum } from 'millrace';

const events = defineTable({ columns: { country: column.text(), amount: column.number() } });

export default defineJob({
  description: 'The number of events and their total amount in each country',
  inputs: { events },
  plan: ({ events }) =>
    events
      .keyBy(
        (event) => event.country,
        (event) => event.amount,
      )
      .aggregate({ events: count(), amount: sum() })
      .select((country, totals) => ({ country, ...totals })),
});
