// descent-by-zip-income.ts, with its join `zips` written out as a map-side join.
// Every worker holds the ZIP codes by their location, and each crime looks up its own.
import { defineJob, KeyMap } from 'millrace';
import query, { atBothEnds, countsOf, crimesIn, type Victim } from './descent-by-zip-income.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, zips, incomes, descents }, { year, top }) => {
    const zipsByPoint = zips.sideInput((rows) => KeyMap.groupBy(rows, ({ lon, lat }) => [lon, lat]));
    const victims = crimesIn(crimes, year)
      .using(zipsByPoint)
      .flatMap<Victim>(({ lon, lat, descent }, emit) => {
        for (const { zip } of zipsByPoint.value.get([lon, lat]) ?? []) emit({ zip, descent });
      });
    return atBothEnds(countsOf(victims), incomes, descents, top);
  },
});
