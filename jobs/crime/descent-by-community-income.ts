// Of what descent are the victims in the richest and in the poorest communities?
import { count, defineJob, max, param } from 'millrace';
import { crimes, descents } from '../../datasets/crime/tables.ts';
import { blocksOf, communityInputs, incomeByCommunity, shapesOf } from './shared/communities.ts';
import { extremes, victimsByDescent } from './shared/descents.ts';
import { hasLocation } from './shared/location.ts';

export default defineJob({
  description: "Victims' descent in the communities with the highest and lowest incomes",
  inputs: { crimes: crimes.pick('reported', 'descent', 'lon', 'lat').dropNulls(), ...communityInputs, descents },
  params: {
    year: param.integer(2015, 'the year in which the crimes were reported'),
    top: param.integer(3, 'communities at each end'),
    city: param.text('Los Angeles', 'the city whose blocks count'),
  },
  columns: ['group', 'descent', 'victims'],
  plan: ({ crimes, blocks, incomes, descents }, { year, top, city }) => {
    const inCity = blocksOf(city, blocks);
    const communities = incomeByCommunity(inCity, incomes)
      .filter((_, { population }) => population > 0)
      .select((place, { income, population }) => ({ place, income: income / population }));

    const chosenBlocks = shapesOf(inCity)
      .keyBy(
        (block) => block.community,
        (block) => block.geometry,
      )
      .join(extremes(communities, top), { name: 'extremes' })
      .select(({ key: community, left: geometry, right: group }) => ({ geometry, community, group }));

    const counts = crimes
      .filter((crime) => crime.reported.year === year && hasLocation(crime))
      .keyBy((crime) => [crime.lon, crime.lat, crime.descent])
      .aggregate(count())
      .keyBy(
        ([lon, lat]) => [lon, lat],
        ([, , descent], victims) => ({ descent, victims }),
      )
      .joinWithin(chosenBlocks, { name: 'blocks' })
      // A location counts once in a community, even if two of its blocks overlap there.
      .keyBy(
        ({ key: point, left, right }) => [left.descent, right.group, right.community, ...point],
        ({ left }) => left.victims,
      )
      .aggregate(max())
      .keyBy(
        ([descent]) => descent,
        ([, group], victims) => ({ group, victims }),
      );
    return victimsByDescent(counts, descents);
  },
});
