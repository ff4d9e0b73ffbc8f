// Every worker holds the genre's rows by movie, and each movie looks itself up.
import { defineJob } from 'millrace';
import { groupedBy } from '../joins/shared/look-up.ts';
import query, { byPeriod, type Length, lengthsByMovie } from './drama-summary-length.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ movies, genres }, params) => {
    const ofGenre = genres
      .filter((row) => row.genre === params.genre)
      .sideInput((rows) => groupedBy(rows, (row) => row.movie));
    const lengths = lengthsByMovie(movies, params)
      .using(ofGenre)
      .flatMap<Length>((movie, length, emit) => {
        for (const _match of ofGenre.value.get(movie) ?? []) emit(length);
      });
    return byPeriod(lengths, params);
  },
});
