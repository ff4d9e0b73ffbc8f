// What are the income and the number of crimes per person in each community?
//
// Round 1. Key: location. The reducer counts the crimes, so that a location is looked up only once.
// Join `blocks`. Each location meets the census blocks that it lies in, and so its community.
// Round 2. Key: community. The reducer adds up the crimes.
// Join `incomes` and round 3, in `earningsOf`. Key: community. The reducer adds up its blocks' dollars and people.
// Join `communities`. Key: community. The crimes meet the dollars, and both are divided by the people.
import { compareKeys, defineJob, type Point, param, type Rows } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';
import { blocksOf, communityInputs, type Earnings, earningsOf } from './shared/communities.ts';
import { hasLocation } from './shared/location.ts';

export type Spot = { point: Point; crimes: number };
export type Located = Spot & { community: string };

/** Round 1. */
export const spotsOf = (crimes: Rows<{ lon: number; lat: number }>) =>
  crimes
    .filter(hasLocation)
    .map<Point, number>(({ lon, lat }, emit) => emit([lon, lat], 1))
    .combine((a, b) => a + b)
    .reduce<Spot>((point, counts, emit) => {
      let crimes = 0;
      for (const count of counts) crimes += count;
      emit({ point, crimes });
    });

/** Round 2, and the join `communities`. */
export function perPerson(located: Rows<Located>, earnings: Rows<Earnings>) {
  const crimesByCommunity = located
    .map<string, Spot>(({ community, point, crimes }, emit) => emit(community, { point, crimes }))
    // A spot in two overlapping blocks comes twice. Sorting puts the two side by side, so that it counts once.
    .sortValues((spot) => spot.point)
    .reduce<{ community: string; crimes: number }>((community, spots, emit) => {
      let crimes = 0;
      let previous: Point | null = null;
      for (const spot of spots) {
        if (compareKeys(spot.point, previous) !== 0) crimes += spot.crimes;
        previous = spot.point;
      }
      emit({ community, crimes });
    })
    .map<string, number>(({ community, crimes }, emit) => emit(community, crimes));

  return earnings
    .map<string, Earnings>((row, emit) => emit(row.community, row))
    .join(crimesByCommunity, { name: 'communities', kind: 'full' })
    .select(({ key: community, left: earned, right: crimes = 0 }) => ({
      community,
      income_per_person: earned?.people ? earned.dollars / earned.people : null,
      crimes_per_person: earned?.people ? crimes / earned.people : null,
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
    const shapes = inCity.select(({ community, geometry }) => ({ community, geometry }));
    const located = spotsOf(crimes)
      .map<Point, number>(({ point, crimes }, emit) => emit(point, crimes))
      .joinWithin(shapes, { name: 'blocks' })
      .select(({ key: point, left: crimes, right: { community } }) => ({ point, crimes, community }));
    return perPerson(located, earningsOf(inCity, incomes));
  },
});
