// Every worker holds the ZIP codes by their coordinates, and each crime looks up its own.
import { defineJob } from 'millrace';
import { byHand, groupedBy } from '../joins/shared/look-up.ts';
import query, { atBothEnds, descentsByPoint, type Victim, zipsByPoint } from './descent-by-zip-income.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ crimes, zips, ...tables }, { year, top }) => {
    // A Map tells arrays apart by identity, so a point goes by its text.
    const table = zipsByPoint(zips).sideInput((pairs) => groupedBy(pairs, ([point]) => String(point)));
    const victims = descentsByPoint(year, crimes)
      .using(table)
      .flatMap<Victim>((point, descent, emit) => {
        for (const [, zip] of table.value.get(String(point)) ?? []) emit({ zip, descent });
      });
    return atBothEnds(victims, tables, top, byHand);
  },
});
