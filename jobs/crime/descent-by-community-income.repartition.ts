// descent-by-community-income.ts, with its join `blocks` written out as a tagged join.
// A point and a block have no equal key, so a cell of a grid stands in. A spot goes to its one cell, and a block is
// copied to each that it touches. The tag sorts a cell's blocks first, and the reducer holds them.
import { defineJob } from 'millrace';
import query, { byDescent, chosenBlocks, type Located, type Spot, spotsOf } from './descent-by-community-income.ts';
import { cellOf, cellsOf, contains, type Outline, outlineOf } from './shared/outlines.ts';

type Shape = { community: string; group: string; outline: Outline };
type Tagged = { tag: 0; shape: Shape } | { tag: 1; spot: Spot };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, blocks, incomes, descents }, { year, top, city }) => {
    const chosen = chosenBlocks(blocks, incomes, city, top);
    const taggedBlocks = chosen.map<number, Tagged>(({ community, group, geometry }, emit) => {
      const outline = outlineOf(geometry);
      for (const cell of cellsOf(outline)) emit(cell, { tag: 0, shape: { community, group, outline } });
    });
    const taggedSpots = spotsOf(crimes, year).map<number, Tagged>((spot, emit) =>
      emit(cellOf(spot.point), { tag: 1, spot }),
    );
    const located = taggedBlocks
      .union(taggedSpots)
      .sortValues((row) => row.tag)
      .reduce<Located>((_cell, rows, emit) => {
        const held: Shape[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.shape);
          else
            for (const { community, group, outline } of held)
              if (contains(outline, row.spot.point)) emit({ ...row.spot, community, group });
        }
      });
    return byDescent(located, descents);
  },
});
