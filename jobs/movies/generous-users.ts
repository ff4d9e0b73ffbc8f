// What share of users give a mean rating above 3?
import { count, defineJob, mean, param, sum } from 'millrace';
import { ratings } from '../../datasets/movies/tables.ts';

export default defineJob({
  description: 'The share of users whose mean rating is above 3',
  inputs: { ratings: ratings.pick('user', 'rating').dropNulls() },
  params: { above: param.number(3, 'the mean that a generous user exceeds') },
  columns: ['users', 'generous', 'percent'],
  plan: ({ ratings }, { above }) =>
    ratings
      .map<number, number>(({ user, rating }, emit) => emit(user, rating))
      .aggregate(mean())
      .map<'all', number>((_user, meanRating, emit) => emit('all', meanRating > above ? 1 : 0))
      .aggregate({ users: count(), generous: sum() })
      .select((_, { users, generous }) => ({ users, generous, percent: (100 * generous) / users })),
});
