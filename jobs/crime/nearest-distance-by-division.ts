// How far from each station were the crimes with a weapon that were nearest to it?
import { defineJob } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { placedStations, placesOf, toNearest } from './shared/distances.ts';
import { byDivision } from './shared/summaries.ts';

export default defineJob({
  description: 'Mean distance of crimes with a weapon from the nearest station, by division',
  inputs: { crimes: crimes.pick('weapon', 'lon', 'lat').dropNulls(), stations: placedStations },
  columns: ['division', 'mean_km', 'crimes'],
  plan: ({ crimes, stations }) => {
    const places = placesOf(crimes, () => null);
    return byDivision(toNearest(places, stations));
  },
});
