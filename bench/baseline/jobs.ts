// Three jobs for mapreduce.ts. The joins are those of jobs/joins, for tables that have no empty cell.
import fs from 'node:fs';
import { parse } from 'csv-parse/sync';
import type { Job } from './mapreduce.ts';

const words = (text: string): Job<number> => ({
  mappers: { [text]: ([line]) => line.split(' ').map((word) => [word, 1]) },
  combine: (a, b) => a + b,
  reduce: (word, counts) => [{ word, count: [...counts].reduce((a, b) => a + b) }],
});

const ratingOf = ([user, movie, rating, timestamp]: string[]) => ({
  movie: +movie,
  user: +user,
  rating: +rating,
  timestamp: +timestamp,
});
type Rating = ReturnType<typeof ratingOf>;

/** Every worker holds all the genres, and each rating looks up its own. Nothing is shuffled. */
function broadcast(genres: string, ratings: string): Job<object> {
  const held = new Map<number, string[]>();
  for (const [movie, genre] of parse(fs.readFileSync(genres))) held.set(+movie, [...(held.get(+movie) ?? []), genre]);
  function* lookUp(cells: string[]): Generator<[number, object]> {
    const rating = ratingOf(cells);
    for (const genre of held.get(rating.movie) ?? []) yield [rating.movie, { genre, ...rating }];
  }
  return { mappers: { [ratings]: lookUp } };
}

/** Both tables are shuffled by movie. A movie's few genres are sorted first and held, and its ratings stream past. */
const repartition = (genres: string, ratings: string): Job<string | Rating> => ({
  mappers: {
    [genres]: ([movie, genre]) => [[+movie, genre]],
    [ratings]: (cells) => [[+cells[1], ratingOf(cells)]],
  },
  sortValuesBy: (value) => (typeof value === 'string' ? 0 : 1),
  *reduce(_movie, values) {
    const held: string[] = [];
    for (const value of values) {
      if (typeof value === 'string') held.push(value);
      else for (const genre of held) yield { genre, ...value };
    }
  },
});

export const JOBS: Record<string, (...files: string[]) => Job<unknown>> = { words, broadcast, repartition };
