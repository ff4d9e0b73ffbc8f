import { count, defineJob } from 'millrace';
import { ratings } from '../../datasets/movies/tables.ts';

export default defineJob({
  description: 'How often each user rated each movie, so that nearly every row is a group',
  inputs: { ratings },
  plan: ({ ratings }) =>
    ratings
      .keyBy((row) => [row.user, row.movie])
      .aggregate(count())
      .select(([user, movie], times) => ({ user, movie, times })),
});
