// Which genres go with each rating? A repartition join, written out by hand.
//
// When neither table fits in memory, the shuffle brings matching rows together. Mappers emit the rows of both tables
// under the join key, each tagged with the table that it came from, so one reducer call sees all of a movie's rows.
//
// If they came in any order, the reducer would have to hold them all before it could pair them. So the tag is made part
// of the sort (Blanas et al., SIGMOD 2010): a movie's few genres come first and are held, and its many ratings stream.
//
// The price is that every row of both tables is sorted, written and read again. For a small table, see broadcast.ts.
import { defineJob } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

const GENRE = 0;
const RATING = 1;

type Tagged =
  | { tag: typeof GENRE; genre: string | null }
  | { tag: typeof RATING; user: number | null; rating: number | null; timestamp: number | null };

export default defineJob({
  description: 'Genres joined with ratings by a hand-written repartition join',
  // As in SQL, a row with no key matches nothing.
  inputs: { genres: genres.dropNulls('movie'), ratings: ratings.dropNulls('movie') },
  columns: ['movie', 'genre', 'user', 'rating', 'timestamp'],
  plan: ({ genres, ratings }) => {
    // Map. The key is the movie, and the value says which table it is from.
    const taggedGenres = genres.map<number, Tagged>(({ movie, genre }, emit) => emit(movie, { tag: GENRE, genre }));
    const taggedRatings = ratings.map<number, Tagged>(({ movie, user, rating, timestamp }, emit) =>
      emit(movie, { tag: RATING, user, rating, timestamp }),
    );

    return (
      taggedGenres
        .union(taggedRatings)
        // Shuffle. Rows are grouped by movie, and within a movie sorted by tag.
        .sortValues((row) => row.tag)
        // Reduce. By the first rating, all of the movie's genres have been seen.
        .reduce((movie, rows, emit) => {
          const held: (string | null)[] = [];
          for (const row of rows) {
            if (row.tag === GENRE) held.push(row.genre);
            else
              for (const genre of held)
                emit({ movie, genre, user: row.user, rating: row.rating, timestamp: row.timestamp });
          }
        })
    );
  },
});
