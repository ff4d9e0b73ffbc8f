// How far from each station were the crimes with a weapon that it handled?
import { defineJob } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { numberedStations, placesByArea, toAssigned } from './shared/distances.ts';
import { byDivision } from './shared/summaries.ts';

export default defineJob({
  description: 'Mean distance of crimes with a weapon from their own station, by division',
  inputs: { crimes: crimes.pick('weapon', 'area', 'lon', 'lat').dropNulls(), stations: numberedStations },
  columns: ['division', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }) => {
    const places = placesByArea(crimes, () => null);
    return byDivision(toAssigned(places, stations));
  },
});
