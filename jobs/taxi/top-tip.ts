// Which trip to Battery Park in March had the largest tip?
import { defineJob, param } from 'millrace';
import { trips, zones } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

export default defineJob({
  description: 'The trip with the largest tip among those to one zone in one month',
  inputs: {
    trips: trips
      .pick('pickup', 'dropoff', 'distance', 'fare', 'tip', 'total', 'dropoffZone')
      .dropNulls('pickup', 'dropoff', 'tip'),
    zones: zones.pick('id', 'zone'),
  },
  params: {
    ...period,
    month: param.integer(3, 'the month of the pickup'),
    zone: param.text('Battery Park', 'where the trip ends'),
  },
  columns: ['pickup', 'dropoff', 'distance', 'fare', 'tip', 'total'],
  plan: ({ trips, zones }, params) =>
    inPeriod(trips, params)
      .filter((trip) => trip.pickup.month === params.month)
      .keyBy((trip) => trip.dropoffZone)
      .join(
        zones.filter((row) => row.zone === params.zone).keyBy((row) => row.id),
        { name: 'zones' },
      )
      .select(({ left: { dropoffZone: _, ...trip } }) => trip)
      .top(1, (trip) => [-trip.tip, trip.pickup.epochSeconds, trip.dropoff.epochSeconds]),
});
