// top-tip.ts, with its join `zones` written out as a tagged join.
// Key: the zone's id. The tag sorts the wanted zone before its trips, so a reducer that starts with a trip can stop.
import { defineJob } from 'millrace';
import query, { bestTipped, type Trip, tripsIn } from './top-tip.ts';

type Tagged = { tag: 0 } | { tag: 1; trip: Trip };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ trips, zones }, { from, to, month, zone }) => {
    const taggedZones = zones.where({ zone }).map<number | null, Tagged>(({ id }, emit) => emit(id, { tag: 0 }));
    const taggedTrips = tripsIn(trips, month, from, to).map<number | null, Tagged>((trip, emit) =>
      emit(trip.dropoffZone, { tag: 1, trip }),
    );
    const toZone = taggedZones
      .union(taggedTrips)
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
