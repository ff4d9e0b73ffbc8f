// community-income.ts, with its join `blocks` written out as a tagged join.
// A point and a block have no equal key, so a cell of a grid stands in. A spot goes to its one cell, and a block is
// copied to each that it touches. The tag sorts a cell's blocks first, and the reducer holds them.
import { defineJob } from 'millrace';
import query, { type Located, perPerson, type Spot, spotsOf } from './community-income.ts';
import { blocksOf, earningsOf } from './shared/communities.ts';
import { cellOf, cellsOf, contains, type Outline, outlineOf } from './shared/outlines.ts';

type Shape = { community: string; outline: Outline };
type Tagged = { tag: 0; shape: Shape } | { tag: 1; spot: Spot };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, blocks, incomes }, { city }) => {
    const inCity = blocksOf(city, blocks);
    const taggedBlocks = inCity.map<number, Tagged>(({ community, geometry }, emit) => {
      const outline = outlineOf(geometry);
      for (const cell of cellsOf(outline)) emit(cell, { tag: 0, shape: { community, outline } });
    });
    const taggedSpots = spotsOf(crimes).map<number, Tagged>((spot, emit) => emit(cellOf(spot.point), { tag: 1, spot }));
    const located = taggedBlocks
      .union(taggedSpots)
      .sortValues((row) => row.tag)
      .reduce<Located>((_cell, rows, emit) => {
        const held: Shape[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.shape);
          else
            for (const { community, outline } of held)
              if (contains(outline, row.spot.point)) emit({ ...row.spot, community });
        }
      });
    return perPerson(located, earningsOf(inCity, incomes));
  },
});
