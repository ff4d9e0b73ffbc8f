// Which genres go with each rating? A semi-join (Blanas et al., SIGMOD 2010), written out by hand.
//
// The genres may be too many to broadcast, while the ratings mention only a few of their movies. Then it pays to find out
// which movies those are, to drop the genres of all the others, and to broadcast what is left.
//
// The price is that the ratings are read twice. If most movies have a rating, broadcast.ts does the same in one pass.
import { defineJob, KeyMap } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

export default defineJob({
  description: 'Genres joined with ratings by a hand-written semi-join',
  // As in SQL, a row with no key matches nothing.
  inputs: { genres: genres.dropNulls('movie'), ratings: ratings.dropNulls('movie') },
  columns: ['movie', 'genre', 'user', 'rating', 'timestamp'],
  plan: ({ genres, ratings }) => {
    // 1. A small shuffle finds the movies that have a rating, and every worker gets the set of them.
    const ratedMovies = ratings
      .map<number, number>(({ movie }, emit) => emit(movie, 1))
      .combine(() => 1)
      .reduce<number>((movie, _ones, emit) => emit(movie))
      .sideInput((movies) => new Set(movies));

    // 2. The genres stream past that set. Every worker gets a hash table of those that remain.
    const genresByMovie = genres
      .using(ratedMovies)
      .filter((row) => ratedMovies.value.has(row.movie))
      .sideInput((rows) => KeyMap.groupBy(rows, (row) => row.movie));

    // 3. The ratings are read again, and each looks up its genres, as in a broadcast join.
    return ratings.using(genresByMovie).flatMap(({ movie, user, rating, timestamp }, emit) => {
      for (const { genre } of genresByMovie.value.get(movie) ?? []) emit({ movie, genre, user, rating, timestamp });
    });
  },
});
