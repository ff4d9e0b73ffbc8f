// age-groups.ts with an aggregator in place of its combiner and reducer, as one writes it for Spark's DataFrames.
import { count, defineJob, descending } from 'millrace';
import query, { ageGroup } from './age-groups.ts';

export default defineJob({
  ...query,
  description: `${query.description}, with aggregators`,
  plan: ({ crimes }, { crime }) =>
    crimes
      .filter(({ description }) => description.includes(crime))
      .keyBy(({ age }) => ageGroup(age))
      .aggregate(count())
      .select((age_group, victims) => ({ age_group, victims }))
      .orderBy((row) => [descending(row.victims), row.age_group]),
});
