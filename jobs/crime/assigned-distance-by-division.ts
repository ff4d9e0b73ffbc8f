// How far from each station were the crimes with a weapon that it handled?
import { defineJob } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { byDivision, numberedStations, toAssigned } from './shared/distances.ts';

export default defineJob({
  description: 'Mean distance of crimes with a weapon from their own station, by division',
  inputs: { crimes: crimes.pick('weapon', 'area', 'lon', 'lat').dropNulls(), stations: numberedStations },
  columns: ['division', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }) => byDivision(toAssigned(crimes, () => null, stations)),
});
