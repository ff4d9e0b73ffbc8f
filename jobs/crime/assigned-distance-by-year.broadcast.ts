// assigned-distance-by-year.ts, with its join `stations` written out as a map-side join.
// Every worker holds the stations by precinct, and each place looks up its area.
import { defineJob, KeyMap } from 'millrace';
import query, { type Distance, meanByYear, measure, placesOf } from './assigned-distance-by-year.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, stations }, { first, last }) => {
    const byPrecinct = stations.sideInput((rows) => KeyMap.groupBy(rows, (station) => station.precinct));
    const distances = placesOf(crimes, first, last)
      .using(byPrecinct)
      .flatMap<Distance>((place, emit) => {
        for (const station of byPrecinct.value.get(place.area) ?? []) emit(measure(place, station));
      });
    return meanByYear(distances);
  },
});
