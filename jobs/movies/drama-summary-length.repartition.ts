// drama-summary-length.ts, with its join `genres` written out as a tagged join.
// Key: movie. The tag sorts the genre's rows before the movie's length, and the reducer need only count them.
import { defineJob } from 'millrace';
import query, { type Length, lengthsOf, meanByPeriod } from './drama-summary-length.ts';

type Tagged = { tag: 0 } | { tag: 1; length: Length };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ movies, genres }, { words, genre, from, to }) => {
    const taggedGenres = genres
      .where({ genre })
      .map<number | null, Tagged>(({ movie }, emit) => emit(movie, { tag: 0 }));
    const taggedLengths = lengthsOf(movies, words, from, to).map<number, Tagged>((length, emit) =>
      emit(length.movie, { tag: 1, length }),
    );
    const lengths = taggedGenres
      .union(taggedLengths)
      .sortValues((row) => row.tag)
      .reduce<Length>((_movie, rows, emit) => {
        let matches = 0;
        for (const row of rows) {
          if (row.tag === 0) matches++;
          else for (let i = 0; i < matches; i++) emit(row.length);
        }
      });
    return meanByPeriod(lengths, from, to);
  },
});
