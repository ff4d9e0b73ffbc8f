// Every worker holds the ids of the zone, and each trip looks up where it ended. The trips are never shuffled.
import { defineJob } from 'millrace';
import query, { bestTipped, type Trip, tripsByZone } from './top-tip.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ trips, zones }, params) => {
    const ids = zones
      .where({ zone: params.zone })
      .select((row) => row.id)
      .sideInput((all) => new Set<number | null>(all));
    const toZone = tripsByZone(trips, params)
      .using(ids)
      .flatMap<Trip>((zone, trip, emit) => {
        if (ids.value.has(zone)) emit(trip);
      });
    return bestTipped(toZone);
  },
});
