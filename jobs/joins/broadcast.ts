// Which genres go with each rating? A broadcast join, written out by hand.
//
// When one table is small, no shuffle is needed. Every worker gets its own copy of the small table and hashes it by the
// join key. The large table then streams through the mappers, and each of its rows looks up its matches. There is no
// reducer: the large table is read once and never sorted, written or moved.
//
// The price is memory, since every worker holds the whole small table. When that is too much, see repartition.ts.
import { defineJob } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

export default defineJob({
  description: 'Genres joined with ratings by a hand-written broadcast join',
  // As in SQL, a row with no key matches nothing.
  inputs: { genres: genres.dropNulls('movie'), ratings: ratings.dropNulls('movie') },
  columns: ['movie', 'genre', 'user', 'rating', 'timestamp'],
  plan: ({ genres, ratings }) => {
    // Build. This function runs once in each worker, however many map tasks that worker does.
    const genresByMovie = genres.sideInput((rows) => {
      const table = new Map<number, (string | null)[]>();
      for (const { movie, genre } of rows) {
        if (table.has(movie)) table.get(movie)?.push(genre);
        else table.set(movie, [genre]);
      }
      return table;
    });

    // Probe. A rating gives one row for each of its movie's genres, and none if the movie has none.
    return ratings.using(genresByMovie).flatMap(({ movie, user, rating, timestamp }, emit) => {
      const matches = genresByMovie.value.get(movie);
      if (matches) for (const genre of matches) emit({ movie, genre, user, rating, timestamp });
    });
  },
});
