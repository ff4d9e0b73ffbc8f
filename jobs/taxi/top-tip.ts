// Which trip to Battery Park in March had the largest tip?
//
// Join `zones`. Key: the zone's id. Only the month's trips that end in the zone remain.
// One round. All those trips get the same key. A combiner keeps each mapper's best, and the reducer the best of those.
import { CalendarDate, compareKeys, defineJob, descending, param, type RowOf, type Rows } from 'millrace';
import { trips, zones } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

const inputs = {
  trips: trips
    .pick('pickup', 'dropoff', 'distance', 'fare', 'tip', 'total', 'dropoffZone')
    .dropNulls('pickup', 'dropoff', 'tip'),
  zones: zones.pick('id', 'zone').dropNulls(),
};

export type Trip = RowOf<typeof inputs.trips>;

/** The `filter` alone would do, but `where` lets the reader skip most of the other months' trips. */
export function tripsIn(trips: Rows<Trip>, month: number, from: CalendarDate, to: CalendarDate) {
  const earliest = CalendarDate.of(from.year, month, 1);
  const latest = CalendarDate.of(to.year, month, 1).add({ days: 31 });
  return inPeriod(trips, from, to)
    .where({ pickup: { gte: earliest, lt: latest } })
    .filter((trip) => trip.pickup.month === month);
}

/** The largest tip comes first. The earlier trip wins a tie. */
const sortKey = (trip: Trip) => [descending(trip.tip), trip.pickup, trip.dropoff, trip.distance, trip.fare, trip.total];

const better = (a: Trip, b: Trip): Trip => (compareKeys(sortKey(a), sortKey(b)) <= 0 ? a : b);

export const bestTipped = (trips: Rows<Trip>) =>
  trips
    .map<'all', Trip>((trip, emit) => emit('all', trip))
    .combine(better)
    .reduce<Trip>((_all, candidates, emit) => {
      let best: Trip | undefined;
      for (const trip of candidates) best = best ? better(best, trip) : trip;
      if (best) emit(best);
    })
    .select(({ pickup, dropoff, distance, fare, tip, total }) => ({ pickup, dropoff, distance, fare, tip, total }));

export default defineJob({
  description: 'The trip with the largest tip among those to one zone in one month',
  inputs,
  params: {
    ...period,
    month: param.integer(3, 'the month of the pickup'),
    zone: param.text('Battery Park', 'where the trip ends'),
  },
  columns: ['pickup', 'dropoff', 'distance', 'fare', 'tip', 'total'],
  plan: ({ trips, zones }, { from, to, month, zone }) => {
    const wanted = zones.where({ zone }).map<number, string>((row, emit) => emit(row.id, row.zone));
    const toZone = tripsIn(trips, month, from, to)
      .map<number | null, Trip>((trip, emit) => emit(trip.dropoffZone, trip))
      .join(wanted, { name: 'zones' })
      .select(({ left: trip }) => trip);
    return bestTipped(toZone);
  },
});
