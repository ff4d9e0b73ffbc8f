// Stations and places are shuffled by precinct. The tag sorts a precinct's station before its places.
import { defineJob } from 'millrace';
import query from './assigned-distance-by-division.ts';
import type { Station } from './shared/closest.ts';
import { type Distance, measured, type Place, placesByArea } from './shared/distances.ts';
import { byDivision } from './shared/summaries.ts';

type Tagged = { tag: 0; station: Station } | { tag: 1; place: Place<null> };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, stations }) => {
    const places = placesByArea(crimes, () => null);
    const distances = stations
      .map<number | null, Tagged>((station, emit) => emit(station.precinct, { tag: 0, station }))
      .union(places.mapValues((place): Tagged => ({ tag: 1, place })))
      .sortValues((row) => row.tag)
      .reduce<Distance<null>>((_precinct, rows, emit) => {
        const held: Station[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.station);
          else for (const station of held) emit(measured(row.place, station));
        }
      });
    return byDivision(distances);
  },
});
