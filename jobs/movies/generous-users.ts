// What share of users give a mean rating above 3?
//
// Round 1. Key: user. A combiner for a mean adds up the ratings and counts them, and only the reducer divides.
// Round 2. All users get the same key, and a 1 if they are generous or else a 0. The mean of those is the share.
import { defineJob, param } from 'millrace';
import { ratings } from '../../datasets/movies/tables.ts';

type Total = { sum: number; count: number };

const add = (a: Total, b: Total): Total => ({ sum: a.sum + b.sum, count: a.count + b.count });

export default defineJob({
  description: 'The share of users whose mean rating is above 3',
  inputs: { ratings: ratings.pick('user', 'rating').dropNulls() },
  params: { above: param.number(3, 'the mean that a generous user exceeds') },
  columns: ['users', 'generous', 'percent'],
  plan: ({ ratings }, { above }) => {
    const userMeans = ratings
      .map<number, Total>(({ user, rating }, emit) => emit(user, { sum: rating, count: 1 }))
      .combine(add)
      .reduce<number>((_user, parts, emit) => {
        let total = { sum: 0, count: 0 };
        for (const part of parts) total = add(total, part);
        emit(total.sum / total.count);
      });

    return userMeans
      .map<'all', Total>((mean, emit) => emit('all', { sum: mean > above ? 1 : 0, count: 1 }))
      .combine(add)
      .reduce<{ users: number; generous: number; percent: number }>((_all, parts, emit) => {
        let total = { sum: 0, count: 0 };
        for (const part of parts) total = add(total, part);
        emit({ users: total.count, generous: total.sum, percent: (100 * total.sum) / total.count });
      });
  },
});
