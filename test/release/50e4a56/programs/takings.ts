import { defineJob, sum } from 'millrace';
import { sales, takings } from './tables.ts';

export default defineJob({
  inputs: { sales },
  plan: ({ sales }) =>
    sales
      .keyBy(
        (sale) => [sale.day, sale.shop],
        (sale) => sale.price,
      )
      .aggregate(sum())
      .select(([day, shop], total) => ({ total, shop, day }))
      .writtenAs(takings),
});
