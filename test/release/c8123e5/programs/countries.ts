import { counter, defineJob } from 'millrace';
import { cities, sales } from './tables.ts';

export default defineJob({
  inputs: { sales: sales.pick('city', 'amount'), cities },
  plan: ({ sales, cities }) => {
    const joined = sales
      .keyBy((sale) => sale.city)
      .join(
        cities.keyBy((row) => row.city),
        { name: 'countries', kind: 'left', strategy: 'bloom' },
      )
      .select(({ left, right }) => {
        counter('sales').add();
        return { country: right?.country ?? null, amount: left.amount };
      });
    return {
      known: joined.filter((row) => row.country !== null).orderBy((row) => row.amount),
      unknown: joined.filter((row) => row.country === null).orderBy((row) => row.amount),
    };
  },
});
