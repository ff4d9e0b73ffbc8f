// A place's nearest station may be any, so there is no key that the two share. The places are dealt into strips, and
// every station is copied to each strip. The tag sorts the stations first.
import { defineJob, geodesicKm } from 'millrace';
import query from './nearest-distance-by-year.ts';
import { closest, STRIPS, type Station, stripOf } from './shared/closest.ts';
import { type Distance, type Place, placesOf, withFirearm } from './shared/distances.ts';
import { byYear } from './shared/summaries.ts';

type Tagged = ({ tag: 0 } & Station) | ({ tag: 1 } & Place<number>);

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, stations }, codes) => {
    const copies = stations.map<number, Tagged>((station, emit) => {
      for (let strip = 0; strip < STRIPS; strip++) emit(strip, { tag: 0, ...station });
    });
    const distances = placesOf(withFirearm(crimes, codes), (crime) => crime.occurred.year)
      .map<number, Tagged>((place, emit) => emit(stripOf(place.lon), { tag: 1, ...place }))
      .union(copies)
      .sortValues((row) => row.tag)
      .reduce<Distance<number>>((_strip, rows, emit) => {
        const held: Station[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row);
          else {
            const found = closest(held, (station) => geodesicKm([row.lon, row.lat], station));
            if (found) emit({ group: row.group, division: found.station.division, km: found.km, crimes: row.crimes });
          }
        }
      });
    return byYear(distances);
  },
});
