// descent-by-community-income.ts, with its join `blocks` written out as a map-side join.
// Every worker holds the blocks under the cells of a grid that they touch. A spot is tested against those of its cell.
import { defineJob } from 'millrace';
import query, { byDescent, chosenBlocks, type Located, spotsOf } from './descent-by-community-income.ts';
import { byCell, cellOf, contains, outlineOf } from './shared/outlines.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, blocks, incomes, descents }, { year, top, city }) => {
    const grid = chosenBlocks(blocks, incomes, city, top)
      .select(({ community, group, geometry }) => ({ community, group, ...outlineOf(geometry) }))
      .sideInput(byCell);
    const located = spotsOf(crimes, year)
      .using(grid)
      .flatMap<Located>((spot, emit) => {
        for (const block of grid.value.get(cellOf(spot.point)) ?? [])
          if (contains(block, spot.point)) emit({ ...spot, community: block.community, group: block.group });
      });
    return byDescent(located, descents);
  },
});
