// How many crimes are nearest to each station, and how far from it are they?
import { defineJob, param } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { byDivision, placedStations, toNearest } from './shared/distances.ts';

export default defineJob({
  description: 'Crimes nearest to each station, and their mean distance on a sphere',
  inputs: { crimes: crimes.pick('lon', 'lat').dropNulls(), stations: placedStations },
  params: { radius: param.number(6371.008, "the Earth's radius in km") },
  columns: ['division', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }, { radius }) => byDivision(toNearest(crimes, () => null, stations, radius)),
});
