// genre-ratings.ts, with its join `genres` written out as a map-side join.
// Every worker holds the genres by movie, and each movie's mean looks up its own.
import { defineJob, KeyMap } from 'millrace';
import query, { type GenreMean, meanByGenre, meanByMovie } from './genre-ratings.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ ratings, genres }) => {
    const genresByMovie = genres.sideInput((rows) => KeyMap.groupBy(rows, (row) => row.movie));
    const means = meanByMovie(ratings)
      .using(genresByMovie)
      .flatMap<GenreMean>(({ movie, mean }, emit) => {
        for (const { genre } of genresByMovie.value.get(movie) ?? []) emit({ genre, mean });
      });
    return meanByGenre(means);
  },
});
