import { CalendarDate, defineJob, sum } from 'millrace';
import { lineitem, part, revenueOf } from './tables.ts';

export default defineJob({
  description: 'TPC-H query 14: promotion effect',
  inputs: { part: part.dropNulls(), lineitem: lineitem.pick('part', 'price', 'discount', 'shipped').dropNulls() },
  plan: ({ part, lineitem }) => {
    const isPromoted = part.keyBy(
      (row) => row.part,
      (row) => row.type.startsWith('PROMO'),
    );
    return lineitem
      .where({ shipped: { gte: CalendarDate.of(1995, 9, 1), lt: CalendarDate.of(1995, 10, 1) } })
      .keyBy((item) => item.part, revenueOf)
      .join(isPromoted, { name: 'part' })
      .keyBy(() => null)
      .aggregate({ promoted: sum(({ left, right }) => (right ? left : 0)), all: sum(({ left }) => left) })
      .select((_all, revenue) => ({ promo_revenue: (100 * revenue.promoted) / revenue.all }));
  },
});
