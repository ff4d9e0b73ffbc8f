// How many words does a drama's summary have, in each five years since 2000?
import { count, defineJob, mean, param } from 'millrace';
import { genres, movies } from '../../datasets/movies/tables.ts';

const COUNT_WORDS = {
  spaces: (summary: string) => summary.split(' ').length,
  runs: (summary: string) => summary.match(/\S+/g)?.length ?? 0,
};

export default defineJob({
  description: "Mean length of a drama's summary in each five years",
  inputs: { movies: movies.pick('id', 'summary', 'released').dropNulls(), genres },
  params: {
    words: param.choice(['spaces', 'runs'], 'split at every space, or count runs of non-space'),
    genre: param.text('Drama', 'the genre'),
    from: param.integer(2000, 'the first year'),
    to: param.integer(2019, 'the last year'),
  },
  columns: ['period', 'mean_words', 'movies'],
  plan: ({ movies, genres }, { words, genre, from, to }) =>
    movies
      .filter(({ released }) => released.year >= from && released.year <= to)
      .keyBy(
        (movie) => movie.id,
        (movie) => ({ year: movie.released.year, words: COUNT_WORDS[words](movie.summary) }),
      )
      .join(
        genres.filter((row) => row.genre === genre).keyBy((row) => row.movie),
        { name: 'genres' },
      )
      .map<number, number>(({ left: { year, words } }, emit) => emit(year - ((year - from) % 5), words))
      .aggregate({ mean_words: mean(), movies: count() })
      .select((start, summary) => ({ period: `${start}-${Math.min(start + 4, to)}`, ...summary }))
      .orderBy((row) => row.period),
});
