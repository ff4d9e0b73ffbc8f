// A point and a block have no equal key, so a cell of a grid stands in. A point goes to its one cell, and a block is
// copied to each that it touches. The tag sorts a cell's blocks before its points.
import { defineJob, type Point } from 'millrace';
import { byHand } from '../joins/shared/look-up.ts';
import query, { crimesByPoint, type Located, perPerson } from './community-income.ts';
import { blocksOf } from './shared/communities.ts';
import { cellOf, cellsOf, contains, type Outline, outlineOf } from './shared/outlines.ts';

type Block = { tag: 0; community: string; outline: Outline };
type Tagged = Block | { tag: 1; point: Point; crimes: number };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, blocks, incomes }, { city }) => {
    const inCity = blocksOf(city, blocks);
    const copies = inCity.map<number, Tagged>(({ community, geometry }, emit) => {
      const outline = outlineOf(geometry);
      for (const cell of cellsOf(outline)) emit(cell, { tag: 0, community, outline });
    });
    const located = crimesByPoint(crimes)
      .map<number, Tagged>((point, crimes, emit) => emit(cellOf(point), { tag: 1, point, crimes }))
      .union(copies)
      .sortValues((row) => row.tag)
      .reduce<Located>((_cell, rows, emit) => {
        const held: Block[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row);
          else
            for (const { community, outline } of held)
              if (contains(outline, row.point)) emit({ point: row.point, crimes: row.crimes, community });
        }
      });
    return perPerson(located, inCity, incomes, byHand);
  },
});
