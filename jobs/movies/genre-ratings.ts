// How well are the movies of each genre rated?
//
// Round 1. Key: movie. A combiner for a mean adds up the ratings and counts them, and only the reducer divides.
// Join `genres`. Key: movie. Each movie's mean meets each of its genres.
// Round 2. Key: genre. The reducer takes the mean of those means, in the same way.
import { defineJob, type Rows } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

type Total = { sum: number; count: number };
export type GenreMean = { genre: string; mean: number };

const add = (a: Total, b: Total): Total => ({ sum: a.sum + b.sum, count: a.count + b.count });

/** Round 1. */
export const meanByMovie = (ratings: Rows<{ movie: number; rating: number }>) =>
  ratings
    .map<number, Total>(({ movie, rating }, emit) => emit(movie, { sum: rating, count: 1 }))
    .combine(add)
    .reduce<{ movie: number; mean: number }>((movie, parts, emit) => {
      let total = { sum: 0, count: 0 };
      for (const part of parts) total = add(total, part);
      emit({ movie, mean: total.sum / total.count });
    });

/** Round 2. */
export const meanByGenre = (means: Rows<GenreMean>) =>
  means
    .map<string, Total>(({ genre, mean }, emit) => emit(genre, { sum: mean, count: 1 }))
    .combine(add)
    .reduce<{ genre: string; mean_rating: number; movies: number }>((genre, parts, emit) => {
      let total = { sum: 0, count: 0 };
      for (const part of parts) total = add(total, part);
      emit({ genre, mean_rating: total.sum / total.count, movies: total.count });
    })
    .orderBy((row) => row.genre);

export default defineJob({
  description: 'Mean rating and number of rated movies in each genre',
  inputs: { ratings: ratings.pick('movie', 'rating').dropNulls(), genres: genres.dropNulls() },
  columns: ['genre', 'mean_rating', 'movies'],
  plan: ({ ratings, genres }) => {
    const genresByMovie = genres.map<number, string>(({ movie, genre }, emit) => emit(movie, genre));
    const means = meanByMovie(ratings)
      .map<number, number>(({ movie, mean }, emit) => emit(movie, mean))
      .join(genresByMovie, { name: 'genres' })
      .select(({ left: mean, right: genre }) => ({ genre, mean }));
    return meanByGenre(means);
  },
});
