// ZIP codes and crimes are shuffled by their coordinates. The tag sorts a point's ZIP code before its crimes.
import { defineJob } from 'millrace';
import { byHand } from '../joins/shared/look-up.ts';
import query, { atBothEnds, descentsByPoint, type Victim, zipsByPoint } from './descent-by-zip-income.ts';

type Tagged = { tag: 0; zip: string } | { tag: 1; descent: string };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, zips, ...tables }, { year, top }) => {
    const victims = zipsByPoint(zips)
      .mapValues((zip): Tagged => ({ tag: 0, zip }))
      .union(descentsByPoint(year, crimes).mapValues((descent): Tagged => ({ tag: 1, descent })))
      .sortValues((row) => row.tag)
      .reduce<Victim>((_point, rows, emit) => {
        const held: string[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.zip);
          else for (const zip of held) emit({ zip, descent: row.descent });
        }
      });
    return atBothEnds(victims, tables, top, byHand);
  },
});
