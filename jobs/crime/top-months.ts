// Which months of each year had the most crimes?
//
// Round 1. Key: year and month. The reducer counts the crimes.
// Round 2. Key: year. A secondary sort brings the busiest months first, and the reducer ranks them.
import { defineJob, descending, param, UsageError } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';

type Month = { year: number; month: number; crimes: number };

export default defineJob({
  description: "Each year's months with the most crimes",
  inputs: { crimes: crimes.pick('occurred').dropNulls() },
  params: { top: param.integer(3, 'ranks to keep in each year') },
  columns: ['year', 'month', 'crimes', 'rank'],
  plan: ({ crimes }, { top }) => {
    if (top < 0) throw new UsageError(`top takes a count of 0 or more, not ${top}.`);
    const counted = crimes
      .map<[number, number], number>(({ occurred }, emit) => emit([occurred.year, occurred.month], 1))
      .combine((a, b) => a + b)
      .reduce<Month>(([year, month], counts, emit) => {
        let crimes = 0;
        for (const count of counts) crimes += count;
        emit({ year, month, crimes });
      });

    return counted
      .map<number, Month>((month, emit) => emit(month.year, month))
      .sortValues((month) => descending(month.crimes))
      .reduce<Month & { rank: number }>((_year, months, emit) => {
        let seen = 0;
        let rank = 0;
        let previous = Infinity;
        for (const month of months) {
          seen++;
          // Equal counts share a rank.
          if (month.crimes < previous) rank = seen;
          if (rank <= top) emit({ ...month, rank });
          previous = month.crimes;
        }
      })
      .orderBy((row) => [row.year, row.rank, row.month]);
  },
});
