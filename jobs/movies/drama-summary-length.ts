// How many words does a drama's summary have, in each five years since 2000?
//
// Join `genres`. Key: movie. Only the dramas remain.
// One round. Key: the period's first year. The reducer adds up the words, counts the movies, and divides.
import { defineJob, param, type RowOf, type Rows } from 'millrace';
import { genres, movies } from '../../datasets/movies/tables.ts';

const inputs = { movies: movies.pick('id', 'summary', 'released').dropNulls(), genres };

type Movie = RowOf<typeof inputs.movies>;
export type Length = { movie: number; year: number; words: number };

const countWords = (summary: string, way: 'spaces' | 'runs'): number =>
  way === 'spaces' ? summary.split(' ').length : (summary.match(/\S+/g)?.length ?? 0);

export const lengthsOf = (movies: Rows<Movie>, way: 'spaces' | 'runs', from: number, to: number) =>
  movies
    .filter(({ released }) => released.year >= from && released.year <= to)
    .select(({ id, released, summary }) => ({ movie: id, year: released.year, words: countWords(summary, way) }));

export const meanByPeriod = (lengths: Rows<Length>, from: number, to: number) =>
  lengths
    .map<number, number>(({ year, words }, emit) => emit(year - ((year - from) % 5), words))
    .reduce<{ period: string; mean_words: number; movies: number }>((start, counts, emit) => {
      let words = 0;
      let movies = 0;
      for (const count of counts) {
        words += count;
        movies++;
      }
      emit({ period: `${start}-${Math.min(start + 4, to)}`, mean_words: words / movies, movies });
    })
    .orderBy((row) => row.period);

export default defineJob({
  description: "Mean length of a drama's summary in each five years",
  inputs,
  params: {
    words: param.choice(['spaces', 'runs'], 'split at every space, or count runs of non-space'),
    genre: param.text('Drama', 'the genre'),
    from: param.integer(2000, 'the first year'),
    to: param.integer(2019, 'the last year'),
  },
  columns: ['period', 'mean_words', 'movies'],
  plan: ({ movies, genres }, { words, genre, from, to }) => {
    const ofGenre = genres.where({ genre }).map<number | null, string>(({ movie }, emit) => emit(movie, genre));
    const lengths = lengthsOf(movies, words, from, to)
      .map<number, Length>((length, emit) => emit(length.movie, length))
      .join(ofGenre, { name: 'genres' })
      .select(({ left: length }) => length);
    return meanByPeriod(lengths, from, to);
  },
});
