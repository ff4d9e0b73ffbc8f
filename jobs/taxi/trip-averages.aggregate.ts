// trip-averages.ts with aggregators in place of its combiner and reducer, as one writes it for Spark's DataFrames.
import { count, defineJob, mean } from 'millrace';
import { inPeriod } from './shared/period.ts';
import query, { windowOf } from './trip-averages.ts';

export default defineJob({
  ...query,
  description: `${query.description}, with aggregators`,
  plan: ({ trips }, { from, to, days }) => {
    if (days < 1) throw new RangeError('A window must be at least one day long.');
    return inPeriod(trips, from, to)
      .filter((trip) => trip.pickupZone !== trip.dropoffZone)
      .keyBy(({ pickup }) => windowOf(pickup, from, days))
      .aggregate({
        mean_distance: mean((trip) => trip.distance),
        mean_total: mean((trip) => trip.total),
        trips: count(),
      })
      .select((window, averages) => ({ start: from.add({ days: window * days }), ...averages }))
      .orderBy((row) => row.start);
  },
});
