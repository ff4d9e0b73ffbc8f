// Which trip paid the highest tolls in each month?
import { defineJob } from 'millrace';
import { trips } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

export default defineJob({
  description: "Each month's trip with the highest tolls",
  inputs: { trips: trips.pick('pickup', 'dropoff', 'tolls', 'total').dropNulls('pickup', 'dropoff', 'tolls') },
  params: period,
  columns: ['month', 'pickup', 'dropoff', 'tolls', 'total'],
  plan: ({ trips }, params) =>
    inPeriod(trips, params)
      .where({ tolls: { gt: 0 } })
      .keyBy(({ pickup }) => [pickup.year, pickup.month])
      .top(1, (trip) => [-trip.tolls, trip.pickup.epochSeconds, trip.dropoff.epochSeconds])
      .select(({ value: trip }) => ({ month: trip.pickup.yearMonth, ...trip }))
      .orderBy((row) => row.month),
});
