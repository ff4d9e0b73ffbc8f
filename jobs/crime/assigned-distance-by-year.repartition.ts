// assigned-distance-by-year.ts, with its join `stations` written out as a tagged join.
// Key: precinct. The tag sorts a precinct's station before its places, and the reducer holds it.
import { defineJob } from 'millrace';
import query, {
  type Distance,
  meanByYear,
  measure,
  type Place,
  placesOf,
  type Station,
} from './assigned-distance-by-year.ts';

type Tagged = { tag: 0; station: Station } | { tag: 1; place: Place };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, stations }, { first, last }) => {
    const taggedStations = stations.map<number | null, Tagged>((station, emit) =>
      emit(station.precinct, { tag: 0, station }),
    );
    const taggedPlaces = placesOf(crimes, first, last).map<number, Tagged>((place, emit) =>
      emit(place.area, { tag: 1, place }),
    );
    const distances = taggedStations
      .union(taggedPlaces)
      .sortValues((row) => row.tag)
      .reduce<Distance>((_precinct, rows, emit) => {
        const held: Station[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.station);
          else for (const station of held) emit(measure(row.place, station));
        }
      });
    return meanByYear(distances);
  },
});
