// What are the income and the number of crimes per person in each community?
import { count, defineJob, max, type Point, param, type Rows, sum } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { builtIn, type Joins } from '../joins/shared/look-up.ts';
import {
  type Block,
  blocksOf,
  communityInputs,
  type Income,
  incomeByCommunity,
  shapesOf,
} from './shared/communities.ts';
import { hasLocation } from './shared/location.ts';

/** Crimes repeat their locations, so each location is looked up once. */
export const crimesByPoint = (all: Rows<{ lon: number; lat: number }>) =>
  all
    .filter(hasLocation)
    .keyBy((crime) => [crime.lon, crime.lat])
    .aggregate(count());

/** The crimes at a point, and the community of a block that it lies in. */
export type Located = { point: Point; crimes: number; community: string };

export function perPerson(located: Rows<Located>, inCity: Rows<Block>, incomes: Rows<Income>, join: Joins) {
  const crimesByCommunity = located
    // A location counts once in a community, even if two of its blocks overlap there.
    .keyBy(({ community, point }) => [community, ...point])
    .aggregate(max(({ crimes }) => crimes))
    .keyBy(([community]) => community)
    .aggregate(sum());
  return join
    .full(incomeByCommunity(inCity, incomes, join), crimesByCommunity, 'communities')
    .select(({ key: community, left: totals, right: crimes = 0 }) => ({
      community,
      income_per_person: totals?.population ? totals.income / totals.population : null,
      crimes_per_person: totals?.population ? crimes / totals.population : null,
    }))
    .orderBy((row) => row.community);
}

export default defineJob({
  description: 'Income and crimes per person in each community',
  inputs: { crimes: crimes.pick('lon', 'lat').dropNulls(), ...communityInputs },
  params: { city: param.text('Los Angeles', 'the city whose blocks count') },
  columns: ['community', 'income_per_person', 'crimes_per_person'],
  plan: ({ crimes, blocks, incomes }, { city }) => {
    const inCity = blocksOf(city, blocks);
    const located = crimesByPoint(crimes)
      .joinWithin(shapesOf(inCity), { name: 'blocks' })
      .select(({ key: point, left: crimes, right: { community } }) => ({ point, crimes, community }));
    return perPerson(located, inCity, incomes, builtIn);
  },
});
