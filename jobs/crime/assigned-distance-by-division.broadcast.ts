// Every worker holds the stations by precinct, and each place looks up its area's.
import { defineJob } from 'millrace';
import { groupedBy } from '../joins/shared/look-up.ts';
import query from './assigned-distance-by-division.ts';
import { type Distance, measured, placesByArea } from './shared/distances.ts';
import { byDivision } from './shared/summaries.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }) => {
    const byPrecinct = stations.sideInput((rows) => groupedBy(rows, (station) => station.precinct));
    const distances = placesByArea(crimes, () => null)
      .using(byPrecinct)
      .flatMap<Distance<null>>((area, place, emit) => {
        for (const station of byPrecinct.value.get(area) ?? []) emit(measured(place, station));
      });
    return byDivision(distances);
  },
});
