// Which movie made the largest profit, for its cost, in each year?
import { defineJob, param } from 'millrace';
import { movies } from '../../datasets/movies/tables.ts';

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
      .keyBy(
        (movie) => movie.released.year,
        ({ id, title, cost, revenue }) => ({ id, title, profit: (100 * (revenue - cost)) / cost }),
      )
      .top(1, (movie) => [-movie.profit, movie.id])
      .select(({ key: year, value: movie }) => ({ year, title: movie.title, profit_pct: movie.profit }))
      .orderBy((row) => row.year),
});
