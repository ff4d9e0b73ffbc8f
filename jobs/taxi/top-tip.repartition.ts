// The zone and all the month's trips are shuffled by zone id. The tag sorts the zone first, so a reducer that does not
// start with it can pass over the rest.
import { defineJob } from 'millrace';
import query, { bestTipped, type Trip, tripsByZone } from './top-tip.ts';

type Tagged = { tag: 0 } | { tag: 1; trip: Trip };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ trips, zones }, params) => {
    const toZone = zones
      .where({ zone: params.zone })
      .map<number | null, Tagged>(({ id }, emit) => emit(id, { tag: 0 }))
      .union(tripsByZone(trips, params).mapValues((trip): Tagged => ({ tag: 1, trip })))
      .sortValues((row) => row.tag)
      .reduce<Trip>((_id, rows, emit) => {
        let isWanted = false;
        for (const row of rows) {
          if (row.tag === 0) isWanted = true;
          else if (isWanted) emit(row.trip);
          else return;
        }
      });
    return bestTipped(toZone);
  },
});
