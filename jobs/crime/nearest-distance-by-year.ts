// How far were each year's firearm crimes from the nearest station?
//
// Round 1. Key: location and year. The reducer counts the crimes, so that a place is measured only once.
// Join `stations`. Each place meets the station nearest to it, which also gives the distance.
// Round 2. Key: year. A combiner for a mean adds up the kilometres and the crimes, and only the reducer divides.
import { defineJob, type Point, param, type RowOf, type Rows } from 'millrace';
import { crimes, stations } from '../../datasets/crime/tables.ts';
import { hasLocation } from './shared/location.ts';

const inputs = {
  crimes: crimes.pick('occurred', 'weapon', 'lon', 'lat').dropNulls(),
  stations: stations.pick('lon', 'lat', 'division').dropNulls('lon', 'lat'),
};

type Crime = RowOf<typeof inputs.crimes>;
export type Place = { lon: number; lat: number; year: number; crimes: number };
export type Distance = { year: number; km: number; crimes: number };
type Total = { km: number; crimes: number };

/** Round 1. */
export const placesOf = (crimes: Rows<Crime>, first: number, last: number) =>
  crimes
    .filter((crime) => hasLocation(crime) && crime.weapon >= first && crime.weapon <= last)
    .map<[number, number, number], number>(({ lon, lat, occurred }, emit) => emit([lon, lat, occurred.year], 1))
    .combine((a, b) => a + b)
    .reduce<Place>(([lon, lat, year], counts, emit) => {
      let crimes = 0;
      for (const count of counts) crimes += count;
      emit({ lon, lat, year, crimes });
    });

const add = (a: Total, b: Total): Total => ({ km: a.km + b.km, crimes: a.crimes + b.crimes });

/** Round 2. */
export const meanByYear = (distances: Rows<Distance>) =>
  distances
    .map<number, Total>(({ year, km, crimes }, emit) => emit(year, { km: km * crimes, crimes }))
    .combine(add)
    .reduce<{ year: number; mean_km: number; crimes: number }>((year, parts, emit) => {
      let total = { km: 0, crimes: 0 };
      for (const part of parts) total = add(total, part);
      emit({ year, mean_km: total.km / total.crimes, crimes: total.crimes });
    })
    .orderBy((row) => row.year);

export default defineJob({
  description: 'Mean distance of firearm crimes from the nearest station, by year',
  inputs,
  params: {
    first: param.integer(100, 'the lowest weapon code of a firearm'),
    last: param.integer(199, 'the highest weapon code of a firearm'),
  },
  columns: ['year', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }, { first, last }) => {
    const divisions = stations.map<Point, string | null>(({ lon, lat, division }, emit) => emit([lon, lat], division));
    const distances = placesOf(crimes, first, last)
      .map<Point, Place>((place, emit) => emit([place.lon, place.lat], place))
      .joinNearest(divisions, { name: 'stations' })
      .select(({ left: place, km }) => ({ year: place.year, km, crimes: place.crimes }));
    return meanByYear(distances);
  },
});
