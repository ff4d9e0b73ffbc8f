// How many crimes are nearest to each station, and how far from it are they?
import { count, defineJob, mean, param, type Rows } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { divisionsByPlace, placedStations } from './shared/distances.ts';
import { hasLocation } from './shared/location.ts';

/** One crime's nearest station, and how far that is. */
export type Nearest = { division: string | null; km: number };

export const byDivision = (nearest: Rows<Nearest>) =>
  nearest
    .map<string, number>(({ division, km }, emit) => {
      if (division !== null) emit(division, km);
    })
    .aggregate({ mean_km: mean(), crimes: count() })
    .select((division, summary) => ({ division, ...summary }))
    .orderBy((row) => [-row.crimes, row.division]);

export default defineJob({
  description: 'Crimes nearest to each station, and their mean distance on a sphere',
  inputs: { crimes: crimes.pick('lon', 'lat').dropNulls(), stations: placedStations },
  params: { radius: param.number(6371.008, "the Earth's radius in km") },
  columns: ['division', 'mean_km', 'crimes'],
  // On a sphere, measuring every crime costs less than gathering them by location first.
  plan: ({ crimes, stations }, { radius }) =>
    byDivision(
      crimes
        .filter(hasLocation)
        .map<[number, number], null>((crime, emit) => emit([crime.lon, crime.lat], null))
        .joinNearest(divisionsByPlace(stations), { name: 'stations', sphereRadiusKm: radius })
        .select(({ right: division, km }) => ({ division, km })),
    ),
});
