// Every worker holds the genres by movie. Each rating looks up its own, and the ratings are never shuffled.
import { defineJob } from 'millrace';
import { byHand, groupedBy } from '../joins/shared/look-up.ts';
import query, { type Rated, topRaters, withBestAndWorst } from './top-raters.ts';

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written broadcast join`,
  plan: (tables) => {
    const genresByMovie = tables.genres.sideInput((rows) => groupedBy(rows, (row) => row.movie));
    const rated = tables.ratings.using(genresByMovie).flatMap<Rated>(({ movie, user }, emit) => {
      for (const { genre } of genresByMovie.value.get(movie) ?? []) emit({ user, genre });
    });
    return withBestAndWorst(topRaters(rated), tables, byHand);
  },
});
