// Which movie made the largest profit, for its cost, in each year?
//
// One round. Key: year. A secondary sort brings the highest profit first, and the reducer takes that movie.
import { defineJob, param } from 'millrace';
import { movies } from '../../datasets/movies/tables.ts';

type Movie = { id: number; title: string | null; profit: number };

export default defineJob({
  description: "Each year's movie with the highest profit for its cost",
  inputs: {
    movies: movies.pick('id', 'title', 'released', 'cost', 'revenue').dropNulls('id', 'released', 'cost', 'revenue'),
  },
  params: { from: param.integer(2000, 'the first year') },
  columns: ['year', 'title', 'profit_pct'],
  plan: ({ movies }, { from }) =>
    movies
      .filter(({ released, cost, revenue }) => released.year >= from && cost > 0 && revenue > 0)
      .map<number, Movie>(({ id, title, released, cost, revenue }, emit) =>
        emit(released.year, { id, title, profit: (100 * (revenue - cost)) / cost }),
      )
      // The minus reverses the order. `descending` would too, but it puts NaN first.
      .sortValues((movie) => [-movie.profit, movie.id, movie.title])
      .reduce<{ year: number; title: string | null; profit_pct: number }>((year, sorted, emit) => {
        const [best] = sorted; // Only the first is read.
        emit({ year, title: best.title, profit_pct: best.profit });
      })
      .orderBy((row) => row.year),
});
