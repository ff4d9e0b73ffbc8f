// Every worker holds all the stations, and measures from each place to every one.
import { defineJob, geodesicKm } from 'millrace';
import query from './nearest-distance-by-year.ts';
import { closest } from './shared/closest.ts';
import { type Distance, placesOf, withFirearm } from './shared/distances.ts';
import { byYear } from './shared/summaries.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }, codes) => {
    const allStations = stations.sideInput();
    const distances = placesOf(withFirearm(crimes, codes), (crime) => crime.occurred.year)
      .using(allStations)
      .flatMap<Distance<number>>(({ lon, lat, group, crimes }, emit) => {
        const found = closest(allStations.value, (station) => geodesicKm([lon, lat], station));
        if (found) emit({ group, division: found.station.division, km: found.km, crimes });
      });
    return byYear(distances);
  },
});
