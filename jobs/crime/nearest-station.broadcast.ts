// Every worker holds all the stations, and measures from each crime to every one.
import { defineJob, sphereKm } from 'millrace';
import query, { byDivision, type Nearest } from './nearest-station.ts';
import { closest } from './shared/closest.ts';
import { hasLocation } from './shared/location.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }, { radius }) => {
    const allStations = stations.sideInput();
    const nearest = crimes
      .filter(hasLocation)
      .using(allStations)
      .flatMap<Nearest>(({ lon, lat }, emit) => {
        const found = closest(allStations.value, (station) => sphereKm([lon, lat], station, radius));
        if (found) emit({ division: found.station.division, km: found.km });
      });
    return byDivision(nearest);
  },
});
