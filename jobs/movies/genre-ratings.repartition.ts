// Genres and means are shuffled by movie. The tag sorts a movie's genres before its mean.
import { defineJob } from 'millrace';
import query, { byGenre, meanByMovie } from './genre-ratings.ts';

type Tagged = { tag: 0; genre: string } | { tag: 1; movieMean: number };

export default defineJob({
  ...query,
  description: `${query.description}, by a hand-written repartition join`,
  plan: ({ ratings, genres }) => {
    const means = genres
      .map<number, Tagged>(({ movie, genre }, emit) => emit(movie, { tag: 0, genre }))
      .union(meanByMovie(ratings).mapValues((movieMean): Tagged => ({ tag: 1, movieMean })))
      .sortValues((row) => row.tag)
      .reduce<[string, number]>((_movie, rows, emit) => {
        const held: string[] = [];
        for (const row of rows) {
          if (row.tag === 0) held.push(row.genre);
          else for (const genre of held) emit([genre, row.movieMean]);
        }
      })
      .map<string, number>(([genre, movieMean], emit) => emit(genre, movieMean));
    return byGenre(means);
  },
});
