// Which genres go with each rating? A salted repartition join, written out by hand.
//
// In repartition.ts all the ratings of one movie go to one reducer. If one movie has most of the ratings, that reducer
// works alone while the others wait. So here the key is the movie and a salt: a small number that splits the movie's
// ratings into several groups, which different reducers can take. Each group needs its own copy of the movie's genres.
//
// The price is those copies. The built-in strategy `salted` counts the keys first, and copies only for the frequent ones.
import { defineJob } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

const SALTS = 8;
const GENRE = 0;
const RATING = 1;

type Salted = [movie: number, salt: number];
type Tagged =
  | { tag: typeof GENRE; genre: string | null }
  | { tag: typeof RATING; user: number | null; rating: number | null; timestamp: number | null };

export default defineJob({
  description: 'Genres joined with ratings by a hand-written salted repartition join',
  // As in SQL, a row with no key matches nothing.
  inputs: { genres: genres.dropNulls('movie'), ratings: ratings.dropNulls('movie') },
  columns: ['movie', 'genre', 'user', 'rating', 'timestamp'],
  plan: ({ genres, ratings }) => {
    // Map. A genre goes to every salt of its movie.
    const saltedGenres = genres.map<Salted, Tagged>(({ movie, genre }, emit) => {
      for (let salt = 0; salt < SALTS; salt++) emit([movie, salt], { tag: GENRE, genre });
    });
    // A rating goes to one. Its salt comes from the row, not from chance, so a task that is run again does the same.
    const saltedRatings = ratings.map<Salted, Tagged>(({ movie, user, rating, timestamp }, emit) =>
      emit([movie, Math.abs(user ?? 0) % SALTS], { tag: RATING, user, rating, timestamp }),
    );

    return (
      saltedGenres
        .union(saltedRatings)
        // Shuffle. The salts of one movie go to the reducers in turn.
        .partitionBy(([movie, salt], reducers) => (Math.abs(movie) + salt) % reducers)
        .sortValues((row) => row.tag)
        // Reduce, as in repartition.ts: the genres come first and are held.
        .reduce(([movie], rows, emit) => {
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
