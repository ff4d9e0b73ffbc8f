// How long and how dear was a trip between two zones, in each 15 days?
import { CalendarDate, count, defineJob, mean, param } from 'millrace';
import { trips } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

export default defineJob({
  description: 'Mean distance and cost of trips between different zones, in windows of days',
  inputs: { trips: trips.pick('pickup', 'pickupZone', 'dropoffZone', 'distance', 'total').dropNulls() },
  params: { ...period, days: param.integer(15, 'the length of a window') },
  columns: ['start', 'mean_distance', 'mean_total', 'trips'],
  plan: ({ trips }, { from, to, days }) => {
    if (days < 1) throw new RangeError('A window must be at least one day long.');
    const firstDay = from.epochDays;
    return inPeriod(trips, { from, to })
      .filter((trip) => trip.pickupZone !== trip.dropoffZone)
      .keyBy(({ pickup }) => Math.floor((pickup.epochDays - firstDay) / days))
      .aggregate({
        mean_distance: mean((trip) => trip.distance),
        mean_total: mean((trip) => trip.total),
        trips: count(),
      })
      .select((window, averages) => ({ start: CalendarDate.fromEpochDays(firstDay + window * days), ...averages }))
      .orderBy((row) => row.start.epochDays);
  },
});
