// nearest-distance-by-year.ts, with its join `stations` written out as a tagged join.
// Any station may be the nearest, so the two sides share no key. The places are dealt into strips, and every station is
// copied to each strip. The tag sorts the stations first, and the reducer holds them.
import { defineJob, geodesicKm } from 'millrace';
import query, { type Distance, meanByYear, type Place, placesOf } from './nearest-distance-by-year.ts';
import { closest, STRIPS, type Station, stripOf } from './shared/closest.ts';

type Tagged = { tag: 0; station: Station } | { tag: 1; place: Place };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, stations }, { first, last }) => {
    const taggedStations = stations.map<number, Tagged>((station, emit) => {
      for (let strip = 0; strip < STRIPS; strip++) emit(strip, { tag: 0, station });
    });
    const taggedPlaces = placesOf(crimes, first, last).map<number, Tagged>((place, emit) =>
      emit(stripOf(place.lon), { tag: 1, place }),
    );
    const distances = taggedStations
      .union(taggedPlaces)
      .sortValues((row) => row.tag)
      .reduce<Distance>((_strip, rows, emit) => {
        const held: Station[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.station);
          else {
            const { lon, lat, year, crimes } = row.place;
            const found = closest(held, (station) => geodesicKm([lon, lat], station));
            if (found) emit({ year, km: found.km, crimes });
          }
        }
      });
    return meanByYear(distances);
  },
});
