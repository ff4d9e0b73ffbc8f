// Which trip paid the highest tolls in each month?
//
// One round. Key: year and month. A combiner keeps each mapper's dearest trip, and the reducer the dearest of those.
import { compareKeys, defineJob, type RowOf } from 'millrace';
import { trips } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

const inputs = { trips: trips.pick('pickup', 'dropoff', 'tolls', 'total').dropNulls('pickup', 'dropoff', 'tolls') };

type Trip = RowOf<typeof inputs.trips>;

/** The trip with the higher tolls. The earlier trip wins a tie. */
function dearer(a: Trip, b: Trip): Trip {
  if (a.tolls !== b.tolls) return a.tolls > b.tolls ? a : b;
  return compareKeys([a.pickup, a.dropoff, a.total], [b.pickup, b.dropoff, b.total]) <= 0 ? a : b;
}

export default defineJob({
  description: "Each month's trip with the highest tolls",
  inputs,
  params: period,
  columns: ['month', 'pickup', 'dropoff', 'tolls', 'total'],
  plan: ({ trips }, { from, to }) =>
    inPeriod(trips, from, to)
      .where({ tolls: { gt: 0 } })
      .map<[number, number], Trip>((trip, emit) => emit([trip.pickup.year, trip.pickup.month], trip))
      .combine(dearer)
      .reduce<{ month: string } & Trip>((_month, candidates, emit) => {
        let dearest: Trip | undefined;
        for (const trip of candidates) dearest = dearest ? dearer(dearest, trip) : trip;
        if (dearest) emit({ month: dearest.pickup.yearMonth, ...dearest });
      })
      .orderBy((row) => row.month),
});
