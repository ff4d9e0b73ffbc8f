// Genres and ratings are shuffled by movie. The tag sorts a movie's few genres before its many ratings.
import { defineJob } from 'millrace';
import { byHand } from '../joins/shared/look-up.ts';
import query, { type Rated, topRaters, withBestAndWorst } from './top-raters.ts';

type Tagged = { tag: 0; genre: string } | { tag: 1; user: number };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: (tables) => {
    const rated = tables.genres
      .map<number, Tagged>(({ movie, genre }, emit) => emit(movie, { tag: 0, genre }))
      .union(tables.ratings.map<number, Tagged>(({ movie, user }, emit) => emit(movie, { tag: 1, user })))
      .sortValues((row) => row.tag)
      .reduce<Rated>((_movie, rows, emit) => {
        const held: string[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.genre);
          else for (const genre of held) emit({ user: row.user, genre });
        }
      });
    return withBestAndWorst(topRaters(rated), tables, byHand);
  },
});
