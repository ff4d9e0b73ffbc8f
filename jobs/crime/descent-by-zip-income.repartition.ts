// descent-by-zip-income.ts, with its join `zips` written out as a tagged join.
// Key: location. The tag sorts a location's ZIP code before its crimes, and the reducer holds it.
import { defineJob, type Point } from 'millrace';
import query, { atBothEnds, countsOf, crimesIn, type Victim } from './descent-by-zip-income.ts';

type Tagged = { tag: 0; zip: string } | { tag: 1; descent: string };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ crimes, zips, incomes, descents }, { year, top }) => {
    const taggedZips = zips.map<Point, Tagged>(({ lon, lat, zip }, emit) => emit([lon, lat], { tag: 0, zip }));
    const taggedCrimes = crimesIn(crimes, year).map<Point, Tagged>(({ lon, lat, descent }, emit) =>
      emit([lon, lat], { tag: 1, descent }),
    );
    const victims = taggedZips
      .union(taggedCrimes)
      .sortValues((row) => row.tag)
      .reduce<Victim>((_point, rows, emit) => {
        const held: string[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.zip);
          else for (const zip of held) emit({ zip, descent: row.descent });
        }
      });
    return atBothEnds(countsOf(victims), incomes, descents, top);
  },
});
