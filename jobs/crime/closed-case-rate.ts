// Which precincts closed the largest share of their cases each year?
import { count, defineJob, param, sum } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';

const isClosed = (status: string | null): boolean => status !== null && status !== 'Invest Cont' && status !== 'UNK';

export default defineJob({
  description: "Each year's precincts with the highest share of closed cases",
  inputs: { crimes: crimes.pick('occurred', 'areaName', 'status').dropNulls('occurred', 'areaName') },
  params: { top: param.integer(3, 'precincts to keep in each year') },
  columns: ['year', 'precinct', 'closed_pct', 'rank'],
  plan: ({ crimes }, { top }) =>
    crimes
      .map<[number, string], number>((crime, emit) =>
        emit([crime.occurred.year, crime.areaName], isClosed(crime.status) ? 1 : 0),
      )
      .aggregate({ closed: sum(), all: count() })
      .keyBy(
        ([year]) => year,
        ([, precinct], { closed, all }) => ({ precinct, closed_pct: (100 * closed) / all }),
      )
      .top(top, (row) => [-row.closed_pct, row.precinct])
      .select(({ key: year, value, rank }) => ({ year, ...value, rank }))
      .orderBy((row) => [row.year, row.rank]),
});
