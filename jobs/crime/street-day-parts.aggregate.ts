// street-day-parts.ts with an aggregator in place of its combiner and reducer, as one writes it for Spark's DataFrames.
import { count, defineJob, descending } from 'millrace';
import query, { partOfDay } from './street-day-parts.ts';

export default defineJob({
  ...query,
  description: `${query.description}, with aggregators`,
  plan: ({ crimes }, { premises }) =>
    crimes
      .filter((crime) => crime.premises === premises)
      .keyBy((crime) => partOfDay(crime.time))
      .aggregate(count())
      .select((part, crimes) => ({ part, crimes }))
      .orderBy((row) => [descending(row.crimes), row.part]),
});
