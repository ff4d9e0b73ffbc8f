// nearest-distance-by-division.ts, with its join `stations` written out as a map-side join.
// Every worker holds all the stations, and measures from each place to every one.
import { defineJob, geodesicKm } from 'millrace';
import query, { type Distance, meanByDivision, placesOf } from './nearest-distance-by-division.ts';
import { closest } from './shared/closest.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }) => {
    const allStations = stations.sideInput();
    const distances = placesOf(crimes)
      .using(allStations)
      .flatMap<Distance>(({ lon, lat, crimes }, emit) => {
        const found = closest(allStations.value, (station) => geodesicKm([lon, lat], station));
        if (found) emit({ division: found.station.division, km: found.km, crimes });
      });
    return meanByDivision(distances);
  },
});
