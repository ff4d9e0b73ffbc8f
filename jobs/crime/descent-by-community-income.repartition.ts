// A point and a block have no equal key, so a cell of a grid stands in. A point goes to its one cell, and a block is
// copied to each that it touches. The tag sorts a cell's blocks before its points.
import { defineJob } from 'millrace';
import { byHand } from '../joins/shared/look-up.ts';
import query, { byDescent, chosenBlocks, type Located, type Spot, spotsIn } from './descent-by-community-income.ts';
import { blocksOf } from './shared/communities.ts';
import { cellOf, cellsOf, contains, type Outline, outlineOf } from './shared/outlines.ts';

type Block = { tag: 0; community: string; group: string; outline: Outline };
type Tagged = Block | { tag: 1; spot: Spot };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, blocks, incomes, descents }, { year, top, city }) => {
    const chosen = chosenBlocks(blocksOf(city, blocks), incomes, top, byHand);
    const copies = chosen.map<number, Tagged>(({ community, group, geometry }, emit) => {
      const outline = outlineOf(geometry);
      for (const cell of cellsOf(outline)) emit(cell, { tag: 0, community, group, outline });
    });
    const located = spotsIn(year, crimes)
      .map<number, Tagged>((spot, emit) => emit(cellOf(spot.point), { tag: 1, spot }))
      .union(copies)
      .sortValues((row) => row.tag)
      .reduce<Located>((_cell, rows, emit) => {
        const held: Block[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row);
          else
            for (const { community, group, outline } of held)
              if (contains(outline, row.spot.point)) emit({ ...row.spot, community, group });
        }
      });
    return byDescent(located, descents, byHand);
  },
});
