// How far were each year's firearm crimes from the nearest station?
import { defineJob } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { byYear, firearmCodes, placedStations, toNearest } from './shared/distances.ts';

export default defineJob({
  description: 'Mean distance of firearm crimes from the nearest station, by year',
  inputs: { crimes: crimes.pick('occurred', 'weapon', 'lon', 'lat').dropNulls(), stations: placedStations },
  params: firearmCodes,
  columns: ['year', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }, { first, last }) => {
    const withFirearm = crimes.filter(({ weapon }) => weapon >= first && weapon <= last);
    return byYear(toNearest(withFirearm, (crime) => crime.occurred.year, stations));
  },
});
