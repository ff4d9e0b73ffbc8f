// How well are the movies of each genre rated?
import { defineJob, list, mean, type Pairs, type Rows } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

export const meanByMovie = (all: Rows<{ movie: number; rating: number }>) =>
  all.map<number, number>(({ movie, rating }, emit) => emit(movie, rating)).aggregate(mean());

/** Takes each movie's mean under each of its genres. */
export const byGenre = (means: Pairs<string, number>) =>
  means
    // mean() would do, but its last digit depends on the order of the rows, and so on the join. list() sorts them.
    .aggregate(list())
    .select((genre, all) => ({ genre, mean_rating: all.reduce((a, b) => a + b) / all.length, movies: all.length }))
    .orderBy((row) => row.genre);

export default defineJob({
  description: 'Mean rating and number of rated movies in each genre',
  inputs: { ratings: ratings.pick('movie', 'rating').dropNulls(), genres: genres.dropNulls() },
  columns: ['genre', 'mean_rating', 'movies'],
  plan: ({ ratings, genres }) => {
    const genresByMovie = genres.map<number, string>(({ movie, genre }, emit) => emit(movie, genre));
    const means = meanByMovie(ratings)
      .join(genresByMovie, { name: 'genres' })
      .map<string, number>(({ left: movieMean, right: genre }, emit) => emit(genre, movieMean));
    return byGenre(means);
  },
});
