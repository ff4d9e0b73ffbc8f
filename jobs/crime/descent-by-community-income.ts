// Of what descent are the victims in the richest and in the poorest communities?
import { count, defineJob, max, type Point, param, type RowOf, type Rows } from 'millrace';
import { crimes, descents } from '../../datasets/crime/tables.ts';
import { builtIn, type Joins } from '../joins/shared/look-up.ts';
import { type Block, blocksOf, communityInputs, type Income, incomeByCommunity } from './shared/communities.ts';
import { type Descent, extremes, victimsByDescent } from './shared/descents.ts';
import { hasLocation } from './shared/location.ts';

const described = crimes.pick('reported', 'descent', 'lon', 'lat').dropNulls();

/** The blocks of the communities at both ends, each with its group. */
export function chosenBlocks(inCity: Rows<Block>, incomes: Rows<Income>, top: number, join: Joins) {
  const communities = incomeByCommunity(inCity, incomes, join)
    .filter((_, { population }) => population > 0)
    .select((place, { income, population }) => ({ place, income: income / population }));
  const shapes = inCity.map<string, Block['geometry']>(({ community, geometry }, emit) => emit(community, geometry));
  return join
    .inner(shapes, extremes(communities, top), 'extremes')
    .select(({ key: community, left: geometry, right: group }) => ({ geometry, community, group }));
}

export type Spot = { point: Point; descent: string; victims: number };

export const spotsIn = (year: number, all: Rows<RowOf<typeof described>>): Rows<Spot> =>
  all
    .filter((crime) => crime.reported.year === year && hasLocation(crime))
    .keyBy((crime) => [crime.lon, crime.lat, crime.descent])
    .aggregate(count())
    .select(([lon, lat, descent], victims) => ({ point: [lon, lat], descent, victims }));

/** A spot with a chosen block that it lies in. */
export type Located = Spot & { community: string; group: string };

export function byDescent(located: Rows<Located>, names: Rows<Descent>, join: Joins) {
  const counts = located
    // A location counts once in a community, even if two of its blocks overlap there.
    .keyBy(({ descent, group, community, point }) => [descent, group, community, ...point])
    .aggregate(max(({ victims }) => victims))
    .keyBy(
      ([descent]) => descent,
      ([, group], victims) => ({ group, victims }),
    );
  return victimsByDescent(counts, names, join);
}

export default defineJob({
  description: "Victims' descent in the communities with the highest and lowest incomes",
  inputs: { crimes: described, ...communityInputs, descents },
  params: {
    year: param.integer(2015, 'the year in which the crimes were reported'),
    top: param.integer(3, 'communities at each end'),
    city: param.text('Los Angeles', 'the city whose blocks count'),
  },
  columns: ['group', 'descent', 'victims'],
  plan: ({ crimes, blocks, incomes, descents }, { year, top, city }) => {
    const located = spotsIn(year, crimes)
      .keyBy((spot) => spot.point)
      .joinWithin(chosenBlocks(blocksOf(city, blocks), incomes, top, builtIn), { name: 'blocks' })
      .select(({ left: spot, right: block }) => ({ ...spot, ...block }));
    return byDescent(located, descents, builtIn);
  },
});
