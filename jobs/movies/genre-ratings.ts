// How well are the movies of each genre rated?
import { count, defineJob, mean } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

export default defineJob({
  description: 'Mean rating and number of rated movies in each genre',
  inputs: { ratings: ratings.pick('movie', 'rating').dropNulls(), genres: genres.dropNulls() },
  columns: ['genre', 'mean_rating', 'movies'],
  plan: ({ ratings, genres }) =>
    ratings
      .map<number, number>(({ movie, rating }, emit) => emit(movie, rating))
      .aggregate(mean())
      .join(
        genres.keyBy(
          (row) => row.movie,
          (row) => row.genre,
        ),
        { name: 'genres' },
      )
      .map<string, number>(({ left: movieMean, right: genre }, emit) => emit(genre, movieMean))
      .aggregate({ mean_rating: mean(), movies: count() })
      .select((genre, summary) => ({ genre, ...summary }))
      .orderBy((row) => row.genre),
});
