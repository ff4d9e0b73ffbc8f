// assigned-distance-by-division.ts, with its join `stations` written out as a map-side join.
// Every worker holds the stations by precinct, and each place looks up its area.
import { defineJob, KeyMap } from 'millrace';
import query, { type Distance, meanByDivision, measure, placesOf } from './assigned-distance-by-division.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }) => {
    const byPrecinct = stations.sideInput((rows) => KeyMap.groupBy(rows, (station) => station.precinct));
    const distances = placesOf(crimes)
      .using(byPrecinct)
      .flatMap<Distance>((place, emit) => {
        for (const station of byPrecinct.value.get(place.area) ?? []) emit(measure(place, station));
      });
    return meanByDivision(distances);
  },
});
