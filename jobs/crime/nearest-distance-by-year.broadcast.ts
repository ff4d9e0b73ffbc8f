// nearest-distance-by-year.ts, with its join `stations` written out as a map-side join.
// Every worker holds all the stations, and measures from each place to every one.
import { defineJob, geodesicKm } from 'millrace';
import query, { type Distance, meanByYear, placesOf } from './nearest-distance-by-year.ts';
import { closest } from './shared/closest.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }, { first, last }) => {
    const allStations = stations.sideInput();
    const distances = placesOf(crimes, first, last)
      .using(allStations)
      .flatMap<Distance>(({ lon, lat, year, crimes }, emit) => {
        const found = closest(allStations.value, (station) => geodesicKm([lon, lat], station));
        if (found) emit({ year, km: found.km, crimes });
      });
    return meanByYear(distances);
  },
});
