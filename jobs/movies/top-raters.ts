// Who rated the most movies of each genre, and which of them did they like most and least?
//
// Join `genres`. Key: movie. Each rating meets each genre of its movie.
// Round 1. Key: user and genre. The reducer counts the ratings.
// Round 2. Key: genre. The reducer keeps the user with the most ratings.
// Joins `raters`, `in-genre` and `movies`. They find those users' ratings, keep those of the genre, and add the titles.
// Round 3. Key: genre. The reducer finds the best and the worst rating. A secondary sort settles the ties.
import { defineJob, descending, type RowOf, type Rows } from 'millrace';
import { genres, movies, ratings } from '../../datasets/movies/tables.ts';

const inputs = {
  ratings: ratings.pick('user', 'movie', 'rating').dropNulls(),
  genres: genres.dropNulls(),
  movies: movies.pick('id', 'title', 'popularity'),
};

type Rating = RowOf<typeof inputs.ratings>;
type Genre = RowOf<typeof inputs.genres>;
type Movie = RowOf<typeof inputs.movies>;
export type Rated = { genre: string; user: number };
type Count = { user: number; ratings: number };
type Rater = { genre: string; user: number; ratings: number };
type Opinion = { rater: Rater; movie: number; rating: number };
type Titled = Opinion & { title: string | null; popularity: number | null };
type Result = Rater & {
  favourite: string | null;
  favourite_rating: number;
  worst: string | null;
  worst_rating: number;
};

/** The user with more ratings. The lower id wins a tie. */
const busier = (a: Count, b: Count) => (a.ratings > b.ratings || (a.ratings === b.ratings && a.user < b.user) ? a : b);

/** Rounds 1 and 2. */
export const topRaters = (rated: Rows<Rated>) =>
  rated
    .map<[number, string], number>(({ user, genre }, emit) => emit([user, genre], 1))
    .combine((a, b) => a + b)
    .reduce<Rater>(([user, genre], counts, emit) => {
      let ratings = 0;
      for (const count of counts) ratings += count;
      emit({ genre, user, ratings });
    })
    .map<string, Count>(({ genre, user, ratings }, emit) => emit(genre, { user, ratings }))
    .combine(busier)
    .reduce<Rater>((genre, candidates, emit) => {
      let busiest: Count | undefined;
      for (const each of candidates) busiest = busiest ? busier(busiest, each) : each;
      if (busiest) emit({ genre, ...busiest });
    });

/** The three small joins, and round 3. */
export function withBestAndWorst(raters: Rows<Rater>, ratings: Rows<Rating>, genres: Rows<Genre>, movies: Rows<Movie>) {
  const ratersByUser = raters.map<number, Rater>((rater, emit) => emit(rater.user, rater));
  const pairings = genres.map<[number, string], null>(({ movie, genre }, emit) => emit([movie, genre], null));
  const moviesById = movies.map<number | null, Movie>((movie, emit) => emit(movie.id, movie));

  const opinions = ratings
    .map<number, Rating>((rating, emit) => emit(rating.user, rating))
    .join(ratersByUser, { name: 'raters' })
    .map<[number, string], Opinion>(({ left: { movie, rating }, right: rater }, emit) =>
      emit([movie, rater.genre], { rater, movie, rating }),
    )
    // A semi-join keeps the left pairs that have a match, each once.
    .join(pairings, { name: 'in-genre', kind: 'semi' })
    .map<number, Opinion>(([movie], opinion, emit) => emit(movie, opinion))
    .join(moviesById, { name: 'movies', kind: 'left' })
    .select(({ left, right }) => ({ ...left, title: right?.title ?? null, popularity: right?.popularity ?? null }));

  return opinions
    .map<string, Titled>((opinion, emit) => emit(opinion.rater.genre, opinion))
    .sortValues(({ popularity, movie, title }) => [descending(popularity), movie, title])
    .reduce<Result>((_genre, sorted, emit) => {
      // Of the movies with the same rating, the first to come wins.
      let best: Titled | undefined;
      let worst: Titled | undefined;
      for (const opinion of sorted) {
        if (!best || opinion.rating > best.rating) best = opinion;
        if (!worst || opinion.rating < worst.rating) worst = opinion;
      }
      if (!best || !worst) return;
      emit({
        ...best.rater,
        favourite: best.title,
        favourite_rating: best.rating,
        worst: worst.title,
        worst_rating: worst.rating,
      });
    })
    .orderBy((row) => row.genre);
}

export default defineJob({
  description: "Each genre's most active rater, with their favourite and their worst movie",
  inputs,
  columns: ['genre', 'user', 'ratings', 'favourite', 'favourite_rating', 'worst', 'worst_rating'],
  plan: ({ ratings, genres, movies }) => {
    const genresByMovie = genres.map<number, string>(({ movie, genre }, emit) => emit(movie, genre));
    const rated = ratings
      .map<number, number>(({ movie, user }, emit) => emit(movie, user))
      .join(genresByMovie, { name: 'genres' })
      .select(({ left: user, right: genre }) => ({ genre, user }));
    return withBestAndWorst(topRaters(rated), ratings, genres, movies);
  },
});
