// Which months of each year had the most crimes?
import { count, defineJob, param } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';

export default defineJob({
  description: "Each year's months with the most crimes",
  inputs: { crimes: crimes.pick('occurred').dropNulls() },
  params: { top: param.integer(3, 'ranks to keep in each year') },
  columns: ['year', 'month', 'crimes', 'rank'],
  plan: ({ crimes }, { top }) =>
    crimes
      .keyBy(({ occurred }) => [occurred.year, occurred.month])
      .aggregate(count())
      .map<number, { month: number; crimes: number }>(([year, month], crimes, emit) => emit(year, { month, crimes }))
      .top(top, ({ crimes }) => -crimes, { ties: true })
      .select(({ key: year, value, rank }) => ({ year, ...value, rank }))
      .orderBy((row) => [row.year, row.rank, row.month]),
});
