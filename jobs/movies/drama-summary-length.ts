// How many words does a drama's summary have, in each five years since 2000?
import { count, defineJob, mean, param, type RowOf, type Rows } from 'millrace';
import { genres, movies } from '../../datasets/movies/tables.ts';

const COUNT_WORDS = {
  spaces: (summary: string) => summary.split(' ').length,
  runs: (summary: string) => summary.match(/\S+/g)?.length ?? 0,
};

const summarised = movies.pick('id', 'summary', 'released').dropNulls();

type Settings = { words: keyof typeof COUNT_WORDS; from: number; to: number };
export type Length = { year: number; words: number };

export const lengthsByMovie = (all: Rows<RowOf<typeof summarised>>, { words, from, to }: Settings) =>
  all.map<number, Length>(({ id, summary, released: { year } }, emit) => {
    if (year >= from && year <= to) emit(id, { year, words: COUNT_WORDS[words](summary) });
  });

export const byPeriod = (lengths: Rows<Length>, { from, to }: Settings) =>
  lengths
    .map<number, number>(({ year, words }, emit) => emit(year - ((year - from) % 5), words))
    .aggregate({ mean_words: mean(), movies: count() })
    .select((start, summary) => ({ period: `${start}-${Math.min(start + 4, to)}`, ...summary }))
    .orderBy((row) => row.period);

export default defineJob({
  description: "Mean length of a drama's summary in each five years",
  inputs: { movies: summarised, genres },
  params: {
    words: param.choice(['spaces', 'runs'], 'split at every space, or count runs of non-space'),
    genre: param.text('Drama', 'the genre'),
    from: param.integer(2000, 'the first year'),
    to: param.integer(2019, 'the last year'),
  },
  columns: ['period', 'mean_words', 'movies'],
  plan: ({ movies, genres }, params) => {
    const ofGenre = genres.filter((row) => row.genre === params.genre).keyBy((row) => row.movie);
    const lengths = lengthsByMovie(movies, params)
      .join(ofGenre, { name: 'genres' })
      .select(({ left: length }) => length);
    return byPeriod(lengths, params);
  },
});
