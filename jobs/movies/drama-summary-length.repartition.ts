// The genre's rows and the lengths are shuffled by movie. The tag sorts the genre's first, and they need only be counted.
import { defineJob } from 'millrace';
import query, { byPeriod, type Length, lengthsByMovie } from './drama-summary-length.ts';

type Tagged = { tag: 0 } | { tag: 1; length: Length };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ movies, genres }, params) => {
    const lengths = genres
      .filter((row) => row.genre === params.genre)
      .map<number | null, Tagged>(({ movie }, emit) => emit(movie, { tag: 0 }))
      .union(lengthsByMovie(movies, params).mapValues((length): Tagged => ({ tag: 1, length })))
      .sortValues((row) => row.tag)
      .reduce<Length>((_movie, rows, emit) => {
        let matches = 0;
        for (const row of rows) {
          if (row.tag === 0) matches++;
          else for (let i = 0; i < matches; i++) emit(row.length);
        }
      });
    return byPeriod(lengths, params);
  },
});
