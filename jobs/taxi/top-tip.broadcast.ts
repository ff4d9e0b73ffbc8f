// top-tip.ts, with its join `zones` written out as a map-side join.
// Every worker holds the zone by its id, and each trip looks up where it ended. Only the trips that match are shuffled.
import { defineJob, KeyMap } from 'millrace';
import query, { bestTipped, tripsIn } from './top-tip.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ trips, zones }, { from, to, month, zone }) => {
    const wanted = zones.where({ zone }).sideInput((rows) => KeyMap.groupBy(rows, (row) => row.id));
    const toZone = tripsIn(trips, month, from, to)
      .using(wanted)
      .filter(({ dropoffZone }) => dropoffZone !== null && wanted.value.has(dropoffZone));
    return bestTipped(toZone);
  },
});
