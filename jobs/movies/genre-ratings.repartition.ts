// genre-ratings.ts, with its join `genres` written out as a tagged join.
// Key: movie. The tag sorts a movie's genres before its mean, and the reducer holds them.
import { defineJob } from 'millrace';
import query, { type GenreMean, meanByGenre, meanByMovie } from './genre-ratings.ts';

type Tagged = { tag: 0; genre: string } | { tag: 1; mean: number };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ ratings, genres }) => {
    const taggedGenres = genres.map<number, Tagged>(({ movie, genre }, emit) => emit(movie, { tag: 0, genre }));
    const taggedMeans = meanByMovie(ratings).map<number, Tagged>(({ movie, mean }, emit) =>
      emit(movie, { tag: 1, mean }),
    );
    const means = taggedGenres
      .union(taggedMeans)
      .sortValues((row) => row.tag)
      .reduce<GenreMean>((_movie, rows, emit) => {
        const held: string[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.genre);
          else for (const genre of held) emit({ genre, mean: row.mean });
        }
      });
    return meanByGenre(means);
  },
});
