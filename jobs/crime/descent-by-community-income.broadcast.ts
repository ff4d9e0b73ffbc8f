// Every worker holds the blocks under the cells of a grid that they touch. A point is tested against those of its cell.
import { defineJob } from 'millrace';
import { byHand } from '../joins/shared/look-up.ts';
import query, { byDescent, chosenBlocks, type Located, spotsIn } from './descent-by-community-income.ts';
import { blocksOf } from './shared/communities.ts';
import { byCell, cellOf, contains, outlineOf } from './shared/outlines.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, blocks, incomes, descents }, { year, top, city }) => {
    const grid = chosenBlocks(blocksOf(city, blocks), incomes, top, byHand)
      .select(({ community, group, geometry }) => ({ community, group, ...outlineOf(geometry) }))
      .sideInput(byCell);
    const located = spotsIn(year, crimes)
      .using(grid)
      .flatMap<Located>((spot, emit) => {
        for (const block of grid.value.get(cellOf(spot.point)) ?? [])
          if (contains(block, spot.point)) emit({ ...spot, community: block.community, group: block.group });
      });
    return byDescent(located, descents, byHand);
  },
});
