// top-raters.ts, with its join `genres` written out as a map-side join.
// Every worker holds the genres by movie, and each rating looks up its own. Only counts are shuffled.
import { defineJob, KeyMap } from 'millrace';
import query, { type Rated, topRaters, withBestAndWorst } from './top-raters.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: ({ ratings, genres, movies }) => {
    const genresByMovie = genres.sideInput((rows) => KeyMap.groupBy(rows, (row) => row.movie));
    const rated = ratings.using(genresByMovie).flatMap<Rated>(({ movie, user }, emit) => {
      for (const { genre } of genresByMovie.value.get(movie) ?? []) emit({ genre, user });
    });
    return withBestAndWorst(topRaters(rated), ratings, genres, movies);
  },
});
