// nearest-station.ts, with its join `stations` written out as a map-side join.
// Every worker holds all the stations, and measures from each crime to every one.
import { defineJob, sphereKm } from 'millrace';
import query, { type Distance, meanByDivision } from './nearest-station.ts';
import { closest } from './shared/closest.ts';
import { hasLocation } from './shared/location.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }, { radius }) => {
    const allStations = stations.sideInput();
    const distances = crimes
      .filter(hasLocation)
      .using(allStations)
      .flatMap<Distance>(({ lon, lat }, emit) => {
        const found = closest(allStations.value, (station) => sphereKm([lon, lat], station, radius));
        if (found) emit({ division: found.station.division, km: found.km });
      });
    return meanByDivision(distances);
  },
});
