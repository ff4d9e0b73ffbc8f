// How far from each station were the crimes with a weapon that were nearest to it?
//
// Round 1. Key: location. The reducer counts the crimes, so that a place is measured only once.
// Join `stations`. Each place meets the station nearest to it, which also gives the distance.
// Round 2. Key: division. A combiner for a mean adds up the kilometres and the crimes, and only the reducer divides.
import { defineJob, descending, type Point, type RowOf, type Rows } from 'millrace';
import { crimes, stations } from '../../datasets/crime/tables.ts';
import { hasLocation } from './shared/location.ts';

const inputs = {
  crimes: crimes.pick('weapon', 'lon', 'lat').dropNulls(),
  stations: stations.pick('lon', 'lat', 'division').dropNulls('lon', 'lat'),
};

type Crime = RowOf<typeof inputs.crimes>;
export type Place = { lon: number; lat: number; crimes: number };
export type Distance = { division: string | null; km: number; crimes: number };
type Total = { km: number; crimes: number };

/** Round 1. */
export const placesOf = (crimes: Rows<Crime>) =>
  crimes
    .filter(hasLocation)
    .map<[number, number], number>(({ lon, lat }, emit) => emit([lon, lat], 1))
    .combine((a, b) => a + b)
    .reduce<Place>(([lon, lat], counts, emit) => {
      let crimes = 0;
      for (const count of counts) crimes += count;
      emit({ lon, lat, crimes });
    });

const add = (a: Total, b: Total): Total => ({ km: a.km + b.km, crimes: a.crimes + b.crimes });

/** Round 2. */
export const meanByDivision = (distances: Rows<Distance>) =>
  distances
    .map<string, Total>(({ division, km, crimes }, emit) => {
      if (division !== null) emit(division, { km: km * crimes, crimes });
    })
    .combine(add)
    .reduce<{ division: string; mean_km: number; crimes: number }>((division, parts, emit) => {
      let total = { km: 0, crimes: 0 };
      for (const part of parts) total = add(total, part);
      emit({ division, mean_km: total.km / total.crimes, crimes: total.crimes });
    })
    .orderBy((row) => [descending(row.crimes), row.division]);

export default defineJob({
  description: 'Mean distance of crimes with a weapon from the nearest station, by division',
  inputs,
  columns: ['division', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }) => {
    const divisions = stations.map<Point, string | null>(({ lon, lat, division }, emit) => emit([lon, lat], division));
    const distances = placesOf(crimes)
      .map<Point, Place>((place, emit) => emit([place.lon, place.lat], place))
      .joinNearest(divisions, { name: 'stations' })
      .select(({ left: place, right: division, km }) => ({ division, km, crimes: place.crimes }));
    return meanByDivision(distances);
  },
});
