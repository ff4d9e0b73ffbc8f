// How far were each year's firearm crimes from the station that handled them?
//
// Round 1. Key: area, location and year. The reducer counts the crimes, so that a place is measured only once.
// Join `stations`. Key: area. Each place meets the station of that precinct, and the distance is measured.
// Round 2. Key: year. A combiner for a mean adds up the kilometres and the crimes, and only the reducer divides.
import { defineJob, geodesicKm, param, type RowOf, type Rows } from 'millrace';
import { crimes, stations } from '../../datasets/crime/tables.ts';
import { hasLocation } from './shared/location.ts';

const inputs = {
  crimes: crimes.pick('occurred', 'weapon', 'area', 'lon', 'lat').dropNulls(),
  stations: stations.dropNulls('lon', 'lat'),
};

type Crime = RowOf<typeof inputs.crimes>;
export type Station = RowOf<typeof inputs.stations>;
export type Place = { area: number; lon: number; lat: number; year: number; crimes: number };
export type Distance = { year: number; km: number; crimes: number };
type Total = { km: number; crimes: number };

/** Round 1. */
export const placesOf = (crimes: Rows<Crime>, first: number, last: number) =>
  crimes
    .filter((crime) => hasLocation(crime) && crime.weapon >= first && crime.weapon <= last)
    .map<[number, number, number, number], number>(({ area, lon, lat, occurred }, emit) =>
      emit([area, lon, lat, occurred.year], 1),
    )
    .combine((a, b) => a + b)
    .reduce<Place>(([area, lon, lat, year], counts, emit) => {
      let crimes = 0;
      for (const count of counts) crimes += count;
      emit({ area, lon, lat, year, crimes });
    });

export const measure = (place: Place, station: Station): Distance => ({
  year: place.year,
  km: geodesicKm([place.lon, place.lat], [station.lon, station.lat]),
  crimes: place.crimes,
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
  description: 'Mean distance of firearm crimes from their own station, by year',
  inputs,
  params: {
    first: param.integer(100, 'the lowest weapon code of a firearm'),
    last: param.integer(199, 'the highest weapon code of a firearm'),
  },
  columns: ['year', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }, { first, last }) => {
    const byPrecinct = stations.map<number | null, Station>((station, emit) => emit(station.precinct, station));
    const distances = placesOf(crimes, first, last)
      .map<number, Place>((place, emit) => emit(place.area, place))
      .join(byPrecinct, { name: 'stations' })
      .select(({ left: place, right: station }) => measure(place, station));
    return meanByYear(distances);
  },
});
