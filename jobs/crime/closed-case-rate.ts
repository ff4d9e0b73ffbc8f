// Which precincts closed the largest share of their cases each year?
//
// Round 1. Key: year and precinct. The reducer counts the closed cases and all the cases, and divides.
// Round 2. Key: year. A secondary sort brings the highest shares first, and the reducer ranks them.
import { defineJob, descending, param, UsageError } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';

type Cases = { closed: number; all: number };
type Rate = { year: number; precinct: string; closed_pct: number };

const isClosed = (status: string | null): boolean => status !== null && status !== 'Invest Cont' && status !== 'UNK';

const add = (a: Cases, b: Cases): Cases => ({ closed: a.closed + b.closed, all: a.all + b.all });

export default defineJob({
  description: "Each year's precincts with the highest share of closed cases",
  inputs: { crimes: crimes.pick('occurred', 'areaName', 'status').dropNulls('occurred', 'areaName') },
  params: { top: param.integer(3, 'precincts to keep in each year') },
  columns: ['year', 'precinct', 'closed_pct', 'rank'],
  plan: ({ crimes }, { top }) => {
    if (top < 0) throw new UsageError(`top takes a count of 0 or more, not ${top}.`);
    const rated = crimes
      .map<[number, string], Cases>(({ occurred, areaName, status }, emit) =>
        emit([occurred.year, areaName], { closed: isClosed(status) ? 1 : 0, all: 1 }),
      )
      .combine(add)
      .reduce<Rate>(([year, precinct], parts, emit) => {
        let cases = { closed: 0, all: 0 };
        for (const part of parts) cases = add(cases, part);
        emit({ year, precinct, closed_pct: (100 * cases.closed) / cases.all });
      });

    return rated
      .map<number, Rate>((rate, emit) => emit(rate.year, rate))
      .sortValues((rate) => [descending(rate.closed_pct), rate.precinct])
      .reduce<Rate & { rank: number }>((_year, rates, emit) => {
        let rank = 0;
        for (const rate of rates) {
          rank++;
          if (rank <= top) emit({ ...rate, rank });
        }
      })
      .orderBy((row) => [row.year, row.rank]);
  },
});
