// How far were each year's firearm crimes from the nearest station?
import { defineJob } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { firearmCodes, placedStations, placesOf, toNearest, withFirearm } from './shared/distances.ts';
import { byYear } from './shared/summaries.ts';

export default defineJob({
  description: 'Mean distance of firearm crimes from the nearest station, by year',
  inputs: { crimes: crimes.pick('occurred', 'weapon', 'lon', 'lat').dropNulls(), stations: placedStations },
  params: firearmCodes,
  columns: ['year', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }, codes) => {
    const places = placesOf(withFirearm(crimes, codes), (crime) => crime.occurred.year);
    return byYear(toNearest(places, stations));
  },
});
