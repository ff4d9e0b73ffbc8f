// Every worker holds all the stations, and measures from each place to every one.
import { defineJob, geodesicKm } from 'millrace';
import query from './nearest-distance-by-division.ts';
import { closest } from './shared/closest.ts';
import { type Distance, placesOf } from './shared/distances.ts';
import { byDivision } from './shared/summaries.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }) => {
    const allStations = stations.sideInput();
    const distances = placesOf(crimes, () => null)
      .using(allStations)
      .flatMap<Distance<null>>(({ lon, lat, group, crimes }, emit) => {
        const found = closest(allStations.value, (station) => geodesicKm([lon, lat], station));
        if (found) emit({ group, division: found.station.division, km: found.km, crimes });
      });
    return byDivision(distances);
  },
});
