// drama-summary-length.ts, with its join `genres` written out as a map-side join.
// Every worker holds the genre's rows by movie, and each movie looks itself up.
import { defineJob, KeyMap } from 'millrace';
import query, { type Length, lengthsOf, meanByPeriod } from './drama-summary-length.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ movies, genres }, { words, genre, from, to }) => {
    const ofGenre = genres.where({ genre }).sideInput((rows) => KeyMap.groupBy(rows, (row) => row.movie));
    const lengths = lengthsOf(movies, words, from, to)
      .using(ofGenre)
      .flatMap<Length>((length, emit) => {
        for (const _match of ofGenre.value.get(length.movie) ?? []) emit(length);
      });
    return meanByPeriod(lengths, from, to);
  },
});
