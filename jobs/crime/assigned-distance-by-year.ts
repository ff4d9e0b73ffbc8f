// How far were each year's firearm crimes from the station that handled them?
import { defineJob } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { byYear, firearmCodes, numberedStations, toAssigned } from './shared/distances.ts';

export default defineJob({
  description: 'Mean distance of firearm crimes from their own station, by year',
  inputs: { crimes: crimes.pick('occurred', 'weapon', 'area', 'lon', 'lat').dropNulls(), stations: numberedStations },
  params: firearmCodes,
  columns: ['year', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }, { first, last }) => {
    const withFirearm = crimes.filter(({ weapon }) => weapon >= first && weapon <= last);
    return byYear(toAssigned(withFirearm, (crime) => crime.occurred.year, stations));
  },
});
