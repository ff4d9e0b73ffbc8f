import { column, defineTable } from 'millrace';

const dataset = 'movies';
const source =
  'The Movies Dataset (TMDB and GroupLens), as cut for Advanced Topics in Databases at the National Technical University of Athens';

const movieId = column.integer('movie', { aliases: ['movieId'] });

/** A cost or revenue of 0 means that it is not known. */
export const movies = defineTable({
  dataset,
  file: 'movies',
  source,
  columns: {
    id: column.integer('id', { aliases: ['movieId'] }),
    title: column.text(),
    summary: column.text('summary', { aliases: ['overview'] }),
    released: column.dateTime('released', { aliases: ['release', 'release_date'] }),
    minutes: column.number('minutes', { aliases: ['runtime'] }),
    cost: column.number('cost', { aliases: ['budget'] }),
    revenue: column.number(),
    popularity: column.number(),
  },
  order: ['id', 'title', 'summary', 'released', 'minutes', 'cost', 'revenue', 'popularity'],
});

/** One row for each genre of each movie. */
export const genres = defineTable({
  dataset,
  file: 'movie_genres',
  source,
  columns: { movie: movieId, genre: column.text() },
  order: ['movie', 'genre'],
});

export const ratings = defineTable({
  dataset,
  file: 'ratings',
  source: `${source}, or any MovieLens set from grouplens.org`,
  columns: {
    user: column.integer('user', { aliases: ['userId'] }),
    movie: movieId,
    /** From 0.5 to 5. */
    rating: column.number(),
    /** Seconds since 1970. */
    timestamp: column.integer(),
  },
  order: ['user', 'movie', 'rating', 'timestamp'],
});
