// At which hours of each weekday are taxis fullest?
import { defineJob, mean, param } from 'millrace';
import { trips } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

export default defineJob({
  description: "Each weekday's pickup hours with the most passengers a trip",
  inputs: { trips: trips.pick('pickup', 'passengers').dropNulls() },
  params: { ...period, top: param.integer(3, 'hours to keep for each weekday') },
  columns: ['weekday', 'hour', 'mean_passengers', 'rank'],
  plan: ({ trips }, params) =>
    inPeriod(trips, params)
      // Weekday 1 is Sunday.
      .keyBy(({ pickup }) => [(pickup.dayOfWeek % 7) + 1, pickup.hour])
      .aggregate(mean((trip) => trip.passengers))
      .keyBy(
        ([weekday]) => weekday,
        ([, hour], mean_passengers) => ({ hour, mean_passengers }),
      )
      .top(params.top, (row) => [-row.mean_passengers, row.hour])
      .select(({ key: weekday, value, rank }) => ({ weekday, ...value, rank }))
      .orderBy((row) => [row.weekday, row.rank]),
});
