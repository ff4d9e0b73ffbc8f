// nearest-station.ts, with its join `stations` written out as a tagged join.
// Any station may be the nearest, so the two sides share no key. The crimes are dealt into strips, and every station is
// copied to each strip. The tag sorts the stations first, and the reducer holds them.
import { defineJob, sphereKm } from 'millrace';
import query, { type Distance, meanByDivision } from './nearest-station.ts';
import { closest, STRIPS, type Station, stripOf } from './shared/closest.ts';
import { hasLocation } from './shared/location.ts';

type Tagged = { tag: 0; station: Station } | { tag: 1; lon: number; lat: number };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, stations }, { radius }) => {
    const taggedStations = stations.map<number, Tagged>((station, emit) => {
      for (let strip = 0; strip < STRIPS; strip++) emit(strip, { tag: 0, station });
    });
    const distances = crimes
      .filter(hasLocation)
      .map<number, Tagged>(({ lon, lat }, emit) => emit(stripOf(lon), { tag: 1, lon, lat }))
      .union(taggedStations)
      .sortValues((row) => row.tag)
      .reduce<Distance>((_strip, rows, emit) => {
        const held: Station[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.station);
          else {
            const found = closest(held, (station) => sphereKm([row.lon, row.lat], station, radius));
            if (found) emit({ division: found.station.division, km: found.km });
          }
        }
      });
    return meanByDivision(distances);
  },
});
