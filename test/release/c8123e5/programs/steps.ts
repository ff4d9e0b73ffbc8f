import { countDistinct, defineJob, list, max, median, min, quantile, stddev, sum } from 'millrace';
import { cities, sales } from './tables.ts';

export default defineJob({
  inputs: { sales: sales.dropNulls(), cities: cities.dropNulls() },
  plan: ({ sales, cities }) => {
    const amounts = sales.select((sale) => sale.amount);
    const byCity = sales.keyBy((sale) => sale.city).mapValues((sale, city) => sale.amount * city.length);
    return {
      aggregators: sales
        .keyBy((sale) => sale.city)
        .aggregate({
          days: countDistinct((sale) => sale.day),
          amounts: list((sale) => sale.amount),
          median: median((sale) => sale.amount),
          high: quantile(0.75, (sale) => sale.amount),
          spread: stddev((sale) => sale.amount),
          price: sum((sale) => sale.price),
          cents: sum((sale) => BigInt(sale.amount) * 100n),
          from: min((sale) => sale.day),
        })
        .select((city, all) => ({ city, ...all }))
        .orderBy((row) => row.city),
      whole: sales.aggregate({ last: max((sale) => sale.city), cities: countDistinct((sale) => sale.city) }),
      distinct: amounts.distinct().orderBy((amount) => amount),
      distinctPairs: byCity
        .distinct()
        .select((city, amount) => `${city} ${amount}`)
        .orderBy((text) => text),
      limit: amounts.limit(2),
      sample: amounts.sample(0.5, { seed: 7 }),
      numbered: amounts.orderBy((amount) => amount).numbered(),
      scan: amounts.scan(
        (amount) => amount,
        (a, b) => a + b,
      ),
      cogroup: byCity
        .cogroup(cities.keyBy((row) => row.city))
        .reduce<string>((city, { left, right }, emit) => emit(`${city} ${left.length} ${right.length}`))
        .orderBy((text) => text),
    };
  },
});
