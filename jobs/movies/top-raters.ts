// Who rated the most movies of each genre, and which of them did they like most and least?
import { count, defineJob, descending, type Key, type Rows } from 'millrace';
import { genres, movies, ratings } from '../../datasets/movies/tables.ts';
import { builtIn, type Joins } from '../joins/shared/look-up.ts';

/** A user has rated a movie of this genre. */
export type Rated = { user: number; genre: string };
type Rater = Rated & { ratings: number };

export const topRaters = (rated: Rows<Rated>): Rows<Rater> =>
  rated
    .keyBy(({ user, genre }) => [user, genre])
    .aggregate(count())
    .map<string, Rater>(([user, genre], ratings, emit) => emit(genre, { genre, user, ratings }))
    .top(1, (rater) => [-rater.ratings, rater.user])
    .select(({ value: rater }) => rater);

interface Tables {
  ratings: Rows<{ user: number; movie: number; rating: number }>;
  genres: Rows<{ movie: number; genre: string }>;
  movies: Rows<{ id: number | null; title: string | null; popularity: number | null }>;
}

export function withBestAndWorst(raters: Rows<Rater>, { ratings, genres, movies }: Tables, join: Joins) {
  const ratingsByUser = ratings.keyBy((row) => row.user);
  const ratersByUser = raters.keyBy((rater) => rater.user);
  const theirs = join.inner(ratingsByUser, ratersByUser, 'raters').keyBy(
    ({ left: { movie }, right: rater }) => [movie, rater.genre],
    ({ left: { rating }, right: rater }) => ({ rater, rating }),
  );
  const pairings = genres.keyBy((row) => [row.movie, row.genre]);
  const inGenre = join.semi(theirs, pairings, 'in-genre').keyBy(([movie]): number | null => movie);
  const moviesById = movies.keyBy((movie) => movie.id);
  return (
    join
      .left(inGenre, moviesById, 'movies')
      .select(({ key: id, left, right }) => ({
        ...left,
        id,
        title: right?.title ?? null,
        popularity: right?.popularity ?? null,
      }))
      .keyBy((movie) => movie.rater.genre)
      // Of the movies with one rating, the first to come wins.
      .sortValues((movie) => [descending(movie.popularity), movie.id])
      .reduce<Record<string, Key>>((_genre, rated, emit) => {
        const all = [...rated];
        const best = all.reduce((a, b) => (b.rating > a.rating ? b : a));
        const worst = all.reduce((a, b) => (b.rating < a.rating ? b : a));
        const favourite = { favourite: best.title, favourite_rating: best.rating };
        emit({ ...best.rater, ...favourite, worst: worst.title, worst_rating: worst.rating });
      })
      .orderBy((row) => row.genre)
  );
}

export default defineJob({
  description: "Each genre's most active rater, with their favourite and their worst movie",
  inputs: {
    ratings: ratings.pick('user', 'movie', 'rating').dropNulls(),
    genres: genres.dropNulls(),
    movies: movies.pick('id', 'title', 'popularity'),
  },
  columns: ['genre', 'user', 'ratings', 'favourite', 'favourite_rating', 'worst', 'worst_rating'],
  plan: (tables) => {
    const genresByMovie = tables.genres.map<number, string>(({ movie, genre }, emit) => emit(movie, genre));
    const rated = tables.ratings
      .map<number, number>(({ movie, user }, emit) => emit(movie, user))
      .join(genresByMovie, { name: 'genres' })
      .select(({ left: user, right: genre }) => ({ user, genre }));
    return withBestAndWorst(topRaters(rated), tables, builtIn);
  },
});
