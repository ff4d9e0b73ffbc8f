// top-raters.ts, with its join `genres` written out as a tagged join.
// Key: movie. The tag sorts a movie's few genres before its many ratings, and the reducer holds the genres.
import { defineJob } from 'millrace';
import query, { type Rated, topRaters, withBestAndWorst } from './top-raters.ts';

type Tagged = { tag: 0; genre: string } | { tag: 1; user: number };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ ratings, genres, movies }) => {
    const taggedGenres = genres.map<number, Tagged>(({ movie, genre }, emit) => emit(movie, { tag: 0, genre }));
    const taggedRatings = ratings.map<number, Tagged>(({ movie, user }, emit) => emit(movie, { tag: 1, user }));
    const rated = taggedGenres
      .union(taggedRatings)
      .sortValues((row) => row.tag)
      .reduce<Rated>((_movie, rows, emit) => {
        const held: string[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.genre);
          else for (const genre of held) emit({ genre, user: row.user });
        }
      });
    return withBestAndWorst(topRaters(rated), ratings, genres, movies);
  },
});
