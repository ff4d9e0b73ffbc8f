// community-income.ts, with its join `blocks` written out as a map-side join.
// Every worker holds the blocks under the cells of a grid that they touch. A spot is tested against those of its cell.
import { defineJob } from 'millrace';
import query, { type Located, perPerson, spotsOf } from './community-income.ts';
import { blocksOf, earningsOf } from './shared/communities.ts';
import { byCell, cellOf, contains, outlineOf } from './shared/outlines.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, blocks, incomes }, { city }) => {
    const inCity = blocksOf(city, blocks);
    const grid = inCity.select(({ community, geometry }) => ({ community, ...outlineOf(geometry) })).sideInput(byCell);
    const located = spotsOf(crimes)
      .using(grid)
      .flatMap<Located>(({ point, crimes }, emit) => {
        for (const block of grid.value.get(cellOf(point)) ?? [])
          if (contains(block, point)) emit({ point, crimes, community: block.community });
      });
    return perPerson(located, earningsOf(inCity, incomes));
  },
});
