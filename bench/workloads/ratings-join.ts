import { count, defineJob, param } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

export default defineJob({
  description: 'The number of ratings in each genre, by a join of every rating',
  inputs: { genres, ratings },
  params: { hot: param.integer(0, 'a movie that is given 90% of the ratings; 0 for none') },
  plan: ({ genres, ratings }, { hot }) =>
    genres
      .keyBy((row) => row.movie)
      .join(ratings.keyBy((row) => (hot > 0 && (row.timestamp ?? 0) % 10 > 0 ? hot : row.movie)))
      .keyBy(({ left }) => left.genre)
      .aggregate(count()),
});
