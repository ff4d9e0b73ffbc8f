// Every worker holds the stations by precinct, and each place looks up its area's.
import { defineJob } from 'millrace';
import { groupedBy } from '../joins/shared/look-up.ts';
import query from './assigned-distance-by-year.ts';
import { type Distance, measured, placesByArea, withFirearm } from './shared/distances.ts';
import { byYear } from './shared/summaries.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }, codes) => {
    const byPrecinct = stations.sideInput((rows) => groupedBy(rows, (station) => station.precinct));
    const distances = placesByArea(withFirearm(crimes, codes), (crime) => crime.occurred.year)
      .using(byPrecinct)
      .flatMap<Distance<number>>((area, place, emit) => {
        for (const station of byPrecinct.value.get(area) ?? []) emit(measured(place, station));
      });
    return byYear(distances);
  },
});
