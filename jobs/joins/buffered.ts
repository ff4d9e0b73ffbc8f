// Which genres go with each rating? A repartition join that buffers both sides, written out by hand.
//
// This is the first join that most people write. Mappers emit the rows of both tables under the movie, and the shuffle
// brings each movie's rows to one reducer call. They come in any order, so the reducer puts them all in two arrays before
// it pairs them.
//
// It saves the sort by tag that repartition.ts needs. The price is that all the ratings of one movie must fit in memory.
import { defineJob } from 'millrace';
import { genres, ratings } from '../../datasets/movies/tables.ts';

const GENRE = 0;
const RATING = 1;

type Genre = { tag: typeof GENRE; genre: string | null };
type Rating = { tag: typeof RATING; user: number | null; rating: number | null; timestamp: number | null };

export default defineJob({
  description: 'Genres joined with ratings by a hand-written repartition join that buffers both sides',
  // As in SQL, a row with no key matches nothing.
  inputs: { genres: genres.dropNulls('movie'), ratings: ratings.dropNulls('movie') },
  columns: ['movie', 'genre', 'user', 'rating', 'timestamp'],
  plan: ({ genres, ratings }) => {
    // Map. The key is the movie, and the value says which table it is from.
    const taggedGenres = genres.map<number, Genre | Rating>(({ movie, genre }, emit) =>
      emit(movie, { tag: GENRE, genre }),
    );
    const taggedRatings = ratings.map<number, Genre | Rating>(({ movie, user, rating, timestamp }, emit) =>
      emit(movie, { tag: RATING, user, rating, timestamp }),
    );

    // Shuffle and reduce. Nothing can be paired until the movie's last row has been seen.
    return taggedGenres.union(taggedRatings).reduce((movie, rows, emit) => {
      const itsGenres: Genre[] = [];
      const itsRatings: Rating[] = [];
      for (const row of rows) {
        if (row.tag === GENRE) itsGenres.push(row);
        else itsRatings.push(row);
      }
      for (const { user, rating, timestamp } of itsRatings)
        for (const { genre } of itsGenres) emit({ movie, genre, user, rating, timestamp });
    });
  },
});
