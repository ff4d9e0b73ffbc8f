// Every worker holds the genres by movie, and each movie's mean looks up its own.
import { defineJob } from 'millrace';
import { groupedBy } from '../joins/shared/look-up.ts';
import query, { byGenre, meanByMovie } from './genre-ratings.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ ratings, genres }) => {
    const genresByMovie = genres.sideInput((rows) => groupedBy(rows, (row) => row.movie));
    const means = meanByMovie(ratings)
      .using(genresByMovie)
      .map<string, number>((movie, movieMean, emit) => {
        for (const { genre } of genresByMovie.value.get(movie) ?? []) emit(genre, movieMean);
      });
    return byGenre(means);
  },
});
