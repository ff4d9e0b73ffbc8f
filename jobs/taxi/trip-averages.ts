// How long and how dear was a trip between two zones, in each 15 days?
//
// One round. Key: the window of days. This is a combiner for a mean: means cannot be merged, but sums and counts can.
// So the combiner adds up the distances, the totals and the trips, and only the reducer divides.
import { type CalendarDate, type DateTime, defineJob, param } from 'millrace';
import { trips } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

type Sums = { distance: number; total: number; trips: number };
type Averages = { start: CalendarDate; mean_distance: number; mean_total: number; trips: number };

/** The windows are numbered from 0. */
export function windowOf(pickup: DateTime, from: CalendarDate, days: number): number {
  return Math.floor((pickup.epochDays - from.epochDays) / days);
}

const add = (a: Sums, b: Sums): Sums => ({
  distance: a.distance + b.distance,
  total: a.total + b.total,
  trips: a.trips + b.trips,
});

export default defineJob({
  description: 'Mean distance and cost of trips between different zones, in windows of days',
  inputs: { trips: trips.pick('pickup', 'pickupZone', 'dropoffZone', 'distance', 'total').dropNulls() },
  params: { ...period, days: param.integer(15, 'the length of a window') },
  columns: ['start', 'mean_distance', 'mean_total', 'trips'],
  plan: ({ trips }, { from, to, days }) => {
    if (days < 1) throw new RangeError('A window must be at least one day long.');
    return inPeriod(trips, from, to)
      .filter((trip) => trip.pickupZone !== trip.dropoffZone)
      .map<number, Sums>(({ pickup, distance, total }, emit) =>
        emit(windowOf(pickup, from, days), { distance, total, trips: 1 }),
      )
      .combine(add)
      .reduce<Averages>((window, parts, emit) => {
        let sums = { distance: 0, total: 0, trips: 0 };
        for (const part of parts) sums = add(sums, part);
        emit({
          start: from.add({ days: window * days }),
          mean_distance: sums.distance / sums.trips,
          mean_total: sums.total / sums.trips,
          trips: sums.trips,
        });
      })
      .orderBy((row) => row.start);
  },
});
