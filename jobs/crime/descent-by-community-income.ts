// Of what descent are the victims in the richest and in the poorest communities?
//
// Join `incomes` and round 1, in `earningsOf`. Key: community. The reducer adds up its blocks' dollars and people.
// Round 2, in `extremes`. Key: `highest` or `lowest`. The reducer keeps the top communities of each group.
// Join `extremes`. Key: community. Only the blocks of those communities remain.
// Round 3. Key: location and descent. The reducer counts the victims.
// Join `blocks`. Each location meets the remaining blocks that it lies in.
// Round 4. Key: group, community and descent. The reducer adds up the victims.
// Join `descents` and round 5, in `totalsByName`. Key: group and the descent's name. The reducer adds up the victims.
import { compareKeys, defineJob, type Point, param, type RowOf, type Rows } from 'millrace';
import { crimes, descents } from '../../datasets/crime/tables.ts';
import { type Block, blocksOf, communityInputs, earningsOf, type Income } from './shared/communities.ts';
import { type Descent, extremes, totalsByName, type Victims } from './shared/descents.ts';
import { hasLocation } from './shared/location.ts';

const inputs = { crimes: crimes.pick('reported', 'descent', 'lon', 'lat').dropNulls(), ...communityInputs, descents };

type Crime = RowOf<typeof inputs.crimes>;
export type Spot = { point: Point; descent: string; victims: number };
export type Located = Spot & { community: string; group: string };

/** Rounds 1 and 2, and the join `extremes`. */
export function chosenBlocks(blocks: Rows<Block>, incomes: Rows<Income>, city: string, top: number) {
  const inCity = blocksOf(city, blocks);
  const communities = earningsOf(inCity, incomes)
    .filter(({ people }) => people > 0)
    .select(({ community, dollars, people }) => ({ place: community, income: dollars / people }));
  const groups = extremes(communities, top).map<string, string>(({ place, group }, emit) => emit(place, group));
  return inCity
    .map<string, Block['geometry']>(({ community, geometry }, emit) => emit(community, geometry))
    .join(groups, { name: 'extremes' })
    .select(({ key: community, left: geometry, right: group }) => ({ geometry, community, group }));
}

/** Round 3. */
export const spotsOf = (crimes: Rows<Crime>, year: number) =>
  crimes
    .filter((crime) => crime.reported.year === year && hasLocation(crime))
    .map<[number, number, string], number>(({ lon, lat, descent }, emit) => emit([lon, lat, descent], 1))
    .combine((a, b) => a + b)
    .reduce<Spot>(([lon, lat, descent], counts, emit) => {
      let victims = 0;
      for (const count of counts) victims += count;
      emit({ point: [lon, lat], descent, victims });
    });

/** Rounds 4 and 5. */
export function byDescent(located: Rows<Located>, descents: Rows<Descent>) {
  const counted = located
    .map<[string, string, string], Spot>((spot, emit) => emit([spot.group, spot.community, spot.descent], spot))
    // A spot in two overlapping blocks comes twice. Sorting puts the two side by side, so that it counts once.
    .sortValues((spot) => spot.point)
    .reduce<Victims>(([group, _community, descent], spots, emit) => {
      let victims = 0;
      let previous: Point | null = null;
      for (const spot of spots) {
        if (compareKeys(spot.point, previous) !== 0) victims += spot.victims;
        previous = spot.point;
      }
      emit({ group, descent, victims });
    });
  return totalsByName(counted, descents);
}

export default defineJob({
  description: "Victims' descent in the communities with the highest and lowest incomes",
  inputs,
  params: {
    year: param.integer(2015, 'the year in which the crimes were reported'),
    top: param.integer(3, 'communities at each end'),
    city: param.text('Los Angeles', 'the city whose blocks count'),
  },
  columns: ['group', 'descent', 'victims'],
  plan: ({ crimes, blocks, incomes, descents }, { year, top, city }) => {
    const located = spotsOf(crimes, year)
      .map<Point, Spot>((spot, emit) => emit(spot.point, spot))
      .joinWithin(chosenBlocks(blocks, incomes, city, top), { name: 'blocks' })
      .select(({ left: spot, right: block }) => ({ ...spot, ...block }));
    return byDescent(located, descents);
  },
});
