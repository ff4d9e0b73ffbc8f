// How many crimes are nearest to each station, and how far from it are they?
//
// Join `stations`. Each crime meets the station nearest to it on a sphere, which also gives the distance.
// One round. Key: division. A combiner for a mean adds up the kilometres and the crimes, and only the reducer divides.
import { defineJob, descending, type Point, param, type Rows } from 'millrace';
import { crimes, stations } from '../../datasets/crime/tables.ts';
import { hasLocation } from './shared/location.ts';

export type Distance = { division: string | null; km: number };
type Total = { km: number; crimes: number };

const add = (a: Total, b: Total): Total => ({ km: a.km + b.km, crimes: a.crimes + b.crimes });

export const meanByDivision = (distances: Rows<Distance>) =>
  distances
    .map<string, Total>(({ division, km }, emit) => {
      if (division !== null) emit(division, { km, crimes: 1 });
    })
    .combine(add)
    .reduce<{ division: string; mean_km: number; crimes: number }>((division, parts, emit) => {
      let total = { km: 0, crimes: 0 };
      for (const part of parts) total = add(total, part);
      emit({ division, mean_km: total.km / total.crimes, crimes: total.crimes });
    })
    .orderBy((row) => [descending(row.crimes), row.division]);

export default defineJob({
  description: 'Crimes nearest to each station, and their mean distance on a sphere',
  inputs: {
    crimes: crimes.pick('lon', 'lat').dropNulls(),
    stations: stations.pick('lon', 'lat', 'division').dropNulls('lon', 'lat'),
  },
  params: { radius: param.number(6371.008, "the Earth's radius in km") },
  columns: ['division', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }, { radius }) => {
    const divisions = stations.map<Point, string | null>(({ lon, lat, division }, emit) => emit([lon, lat], division));
    // On a sphere, measuring every crime costs less than counting them by location first.
    const distances = crimes
      .filter(hasLocation)
      .map<Point, null>(({ lon, lat }, emit) => emit([lon, lat], null))
      .joinNearest(divisions, { name: 'stations', sphereRadiusKm: radius })
      .select(({ right: division, km }) => ({ division, km }));
    return meanByDivision(distances);
  },
});
