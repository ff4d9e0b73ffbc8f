// How far from each station were the crimes with a weapon that it handled?
//
// Round 1. Key: area and location. The reducer counts the crimes, so that a place is measured only once.
// Join `stations`. Key: area. Each place meets the station of that precinct, and the distance is measured.
// Round 2. Key: division. A combiner for a mean adds up the kilometres and the crimes, and only the reducer divides.
import { defineJob, descending, geodesicKm, type RowOf, type Rows } from 'millrace';
import { crimes, stations } from '../../datasets/crime/tables.ts';
import { hasLocation } from './shared/location.ts';

const inputs = {
  crimes: crimes.pick('weapon', 'area', 'lon', 'lat').dropNulls(),
  stations: stations.dropNulls('lon', 'lat'),
};

type Crime = RowOf<typeof inputs.crimes>;
export type Station = RowOf<typeof inputs.stations>;
export type Place = { area: number; lon: number; lat: number; crimes: number };
export type Distance = { division: string | null; km: number; crimes: number };
type Total = { km: number; crimes: number };

/** Round 1. */
export const placesOf = (crimes: Rows<Crime>) =>
  crimes
    .filter(hasLocation)
    .map<[number, number, number], number>(({ area, lon, lat }, emit) => emit([area, lon, lat], 1))
    .combine((a, b) => a + b)
    .reduce<Place>(([area, lon, lat], counts, emit) => {
      let crimes = 0;
      for (const count of counts) crimes += count;
      emit({ area, lon, lat, crimes });
    });

export const measure = (place: Place, station: Station): Distance => ({
  division: station.division,
  km: geodesicKm([place.lon, place.lat], [station.lon, station.lat]),
  crimes: place.crimes,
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
  description: 'Mean distance of crimes with a weapon from their own station, by division',
  inputs,
  columns: ['division', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }) => {
    const byPrecinct = stations.map<number | null, Station>((station, emit) => emit(station.precinct, station));
    const distances = placesOf(crimes)
      .map<number, Place>((place, emit) => emit(place.area, place))
      .join(byPrecinct, { name: 'stations' })
      .select(({ left: place, right: station }) => measure(place, station));
    return meanByDivision(distances);
  },
});
