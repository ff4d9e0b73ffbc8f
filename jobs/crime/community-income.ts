// What are the income and the number of crimes per person in each community?
import { count, defineJob, max, param, sum } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { blocksOf, communityInputs, incomeByCommunity, shapesOf } from './shared/communities.ts';
import { hasLocation } from './shared/location.ts';

export default defineJob({
  description: 'Income and crimes per person in each community',
  inputs: { crimes: crimes.pick('lon', 'lat').dropNulls(), ...communityInputs },
  params: { city: param.text('Los Angeles', 'the city whose blocks count') },
  columns: ['community', 'income_per_person', 'crimes_per_person'],
  plan: ({ crimes, blocks, incomes }, { city }) => {
    const inCity = blocksOf(city, blocks);
    // Crimes repeat their locations, so each location is looked up once.
    const crimesByCommunity = crimes
      .filter(hasLocation)
      .keyBy((crime) => [crime.lon, crime.lat])
      .aggregate(count())
      .joinWithin(shapesOf(inCity), { name: 'blocks' })
      // A location counts once in a community, even if two of its blocks overlap there.
      .keyBy(
        ({ key: point, right: block }) => [block.community, ...point],
        ({ left: crimes }) => crimes,
      )
      .aggregate(max())
      .keyBy(([community]) => community)
      .aggregate(sum());

    return incomeByCommunity(inCity, incomes)
      .join(crimesByCommunity, { name: 'communities', kind: 'full' })
      .select(({ key: community, left: totals, right: crimes = 0 }) => ({
        community,
        income_per_person: totals?.population ? totals.income / totals.population : null,
        crimes_per_person: totals?.population ? crimes / totals.population : null,
      }))
      .orderBy((row) => row.community);
  },
});
