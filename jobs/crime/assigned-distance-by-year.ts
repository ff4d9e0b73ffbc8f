// How far were each year's firearm crimes from the station that handled them?
import { defineJob } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { firearmCodes, numberedStations, placesByArea, toAssigned, withFirearm } from './shared/distances.ts';
import { byYear } from './shared/summaries.ts';

export default defineJob({
  description: 'Mean distance of firearm crimes from their own station, by year',
  inputs: { crimes: crimes.pick('occurred', 'weapon', 'area', 'lon', 'lat').dropNulls(), stations: numberedStations },
  params: firearmCodes,
  columns: ['year', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }, codes) => {
    const places = placesByArea(withFirearm(crimes, codes), (crime) => crime.occurred.year);
    return byYear(toAssigned(places, stations));
  },
});
